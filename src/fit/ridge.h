/* A step of weighted ridge regression on a small basis. The robust fits of a frame's lighting and
 * of a table's row both repeat it, each with its own loss. */
#ifndef RANKSPLIT_FIT_RIDGE_H
#define RANKSPLIT_FIT_RIDGE_H

#include <stdbool.h>
#include <stdint.h>

typedef struct rs_ridge {
    int64_t rank;
    int64_t length;
    const double *basis; /* rank vectors of this length, one after another */
    double *target;      /* length: the sample; NaN where it is missing */
    double *fitted;      /* length */
    double *force;       /* length: the loss's slope at each entry */
    double *curvature;   /* length */
    double *scratch;     /* length */
    double *weights;     /* rank: of the basis vectors */
    double *stiffness;   /* rank: the prior's curvature, above 0 */
    double *step;        /* rank */
    double *normal;      /* rank x rank */
} rs_ridge;

/* False if memory is short; close it either way. The basis stays the caller's. */
bool rs_ridge_open(rs_ridge *ridge, int64_t rank, int64_t length, const double *basis);
void rs_ridge_close(rs_ridge *ridge);

/* out = the sum of the basis vectors, with these weights. */
void rs_ridge_combine(const rs_ridge *ridge, const double *weights, double *out);

/* Sets step from force and curvature, under a prior centred on prior_mean (NULL for zeros). */
void rs_ridge_step(rs_ridge *ridge, const double *prior_mean);

#endif
