/* Singular value thresholding from a sketch, one step of subspace iteration an ADMM iteration.
 * A pass over the rows gives P = X V for a basis V of a little more than rank(L) columns, and the
 * sums X'P and P'P. From these alone come the SVD of X within the span of P, and the next V. */
#ifndef RANKSPLIT_BACKEND_SUBSPACE_H
#define RANKSPLIT_BACKEND_SUBSPACE_H

#include "src/backend/backend.h"
#include "src/backend/dense.h"

typedef struct rs_subspace {
    const rs_problem *problem;
    const rs_dense *dense;
    void *context;

    int64_t width;      /* columns of V in the next pass */
    int64_t used_width; /* columns of the P that L is made from */
    int64_t rank;
    int64_t known; /* leading columns of V that the last step gave; the others are drawn anew */
    double largest;
    double level;
    uint64_t draws;

    /* In the back end's memory, packed; n is the matrix's columns. */
    double *basis;    /* V: n x width */
    double *right;    /* X's right singular vectors: n x used_width; the first `rank` are L's */
    double *cross;    /* X'P: n x width, filled by the pass */
    double *gram;     /* P'P: width x width, upper triangle, filled by the pass */
    double *mixing;   /* used_width x n: L = P mixing */
    double *rotation; /* used_width x used_width: L's left singular vectors are P rotation */
    double *values;   /* of X, descending */
    double *factor;   /* the Cholesky factor of gram */
} rs_subspace;

rs_subspace rs_subspace_start(const rs_problem *problem, const rs_dense *dense, void *context);

/* The width that tracks this rank. */
int64_t rs_subspace_width(const rs_problem *problem, int64_t rank);

/* Doubles needed for widths up to capacity. */
int64_t rs_subspace_size(int64_t cols, int64_t capacity);

/* Points the arrays into memory of that size. If it is new memory, the caller copies basis,
 * right and mixing, the only ones that last from one step to the next. */
void rs_subspace_place(rs_subspace *subspace, double *memory, int64_t capacity);

/* Completes V to `width` columns, ahead of a pass. */
ranksplit_error rs_subspace_fill(rs_subspace *subspace);

/* Thresholds after a pass, and chooses the next width. */
ranksplit_error rs_subspace_shrink(rs_subspace *subspace, double level, rs_spectrum *spectrum);

#endif
