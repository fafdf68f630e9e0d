/* The model of a table's row, in the data's units:
 *
 *   x = offsets + sqrt(c) (W z + noise * e),   z and e standard normal,   1 / c ~ chi^2(nu) / nu
 *
 * This is factor analysis with a scale c for each row, which makes a row Student's t. */
#ifndef RANKSPLIT_TABLE_LOADINGS_H
#define RANKSPLIT_TABLE_LOADINGS_H

#include <stdbool.h>

#include "ranksplit/ranksplit.h"

typedef struct rs_loadings {
    int64_t cols;
    int64_t factors; /* fewer than cols */
    double degrees;  /* nu */
    double *offsets; /* cols, as are the next three */
    double *noise;   /* a deviation, above 0 */
    double *caution; /* at least 1: widens a cell's variance for what few rows leave unknown */
    double *steps;   /* of a column that mostly holds one value: the least deviation; else 0 */
    double *weights; /* W: factors vectors of cols entries */

    /* What rs_loadings_prepare derives. With W / noise = U diag(s) V', the basis is
     * B = U diag(s / sqrt(1 + s^2)), and the prior is 1 / (1 + s^2). So B'B + diag(prior) = I, and
     * a whole row is fitted without solving anything. */
    double *by_factor; /* B, as factors vectors of cols entries */
    double *by_column; /* B, as cols vectors of factors entries */
    double *prior;     /* factors */
    double *leverage;  /* cols: the squared norms of B's rows */
    double freedom;    /* their sum: how many factors stand out of the noise */
} rs_loadings;

/* All arrays are 0. It is to be closed even if this fails. */
ranksplit_error rs_loadings_open(rs_loadings *loadings, int64_t cols, int64_t factors);

/* Opens `copy` as well. */
ranksplit_error rs_loadings_copy(rs_loadings *copy, const rs_loadings *source);

void rs_loadings_close(rs_loadings *loadings);

ranksplit_error rs_loadings_prepare(rs_loadings *loadings);

/* Offsets add a direction to L, unless they lie in the span of W. This drops the weakest direction
 * of the two together, if it holds at most `most_loss` of a row's squared deviations. It leaves the
 * loadings to be prepared. */
ranksplit_error rs_tie_offsets(rs_loadings *loadings, double most_loss, bool *is_tied);

#endif
