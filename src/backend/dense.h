/* Algebra on small packed column-major matrices of doubles, in a back end's own memory. */
#ifndef RANKSPLIT_BACKEND_DENSE_H
#define RANKSPLIT_BACKEND_DENSE_H

#include "kernels/columns.h"
#include "ranksplit/ranksplit.h"

/* c (rows x cols) = alpha op(a) op(b) + beta c. Strides are those of a and b as stored. */
typedef struct rs_product {
    int64_t rows, cols, depth;
    double alpha;
    const double *a;
    int64_t a_stride;
    bool a_transposed;
    const double *b;
    int64_t b_stride;
    bool b_transposed;
    double beta;
    double *c;
} rs_product;

typedef struct rs_dense {
    ranksplit_error (*multiply)(void *context, const rs_product *product);

    /* Factors the upper triangle of gram as R'R, after rs_shifted_diagonal from first_shifted on.
     * RANKSPLIT_ERROR_NUMERIC means that it is not positive definite. */
    ranksplit_error (*cholesky)(void *context, int64_t n, const double *gram, int64_t first_shifted,
                                double shift, double *r);

    /* b (rows x cols) becomes b R^-1, or R^-1 b if on_left, for an upper triangular R. */
    ranksplit_error (*divide)(void *context, bool on_left, const double *r, int64_t rows,
                              int64_t cols, double *b);

    /* Values ascend; a receives the vectors. */
    ranksplit_error (*eigen)(void *context, int64_t n, double *a, double *values);

    /* a = u diag(values) v' for rows >= cols; values descend. Destroys a. */
    ranksplit_error (*svd)(void *context, int64_t rows, int64_t cols, double *a, double *u,
                           double *values, double *v);

    /* rs_summarise, with the summary in host memory. */
    ranksplit_error (*summarise)(void *context, double *values, int64_t count, bool negated_squares,
                                 double level, double rounding, rs_summary *summary);

    /* Column j of `to` is that of `from` times rs_gain of values[j]. */
    ranksplit_error (*scale_columns)(void *context, int64_t rows, int64_t cols, const double *from,
                                     rs_column_gain gain, const double *values, double level,
                                     double *to);

    /* a[i] = centre + spread rs_random(first_counter + i) */
    ranksplit_error (*randomise)(void *context, int64_t count, uint64_t first_counter,
                                 double centre, double spread, double *a);
} rs_dense;

/* Through BLAS and LAPACK; the context is an int64_t, the number of threads. */
extern const rs_dense rs_host_dense;

#endif
