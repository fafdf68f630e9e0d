/* Products with a few vectors. They are too small and too many for calls to BLAS to pay. */
#ifndef RANKSPLIT_TABLE_VECTORS_H
#define RANKSPLIT_TABLE_VECTORS_H

#include <stdint.h>

/* `count` vectors of one length, one after another. */
typedef struct rs_vectors {
    const double *entries;
    int64_t count;
    int64_t length;
} rs_vectors;

static inline double rs_inner(const double *a, const double *b, int64_t length) {
    double sum = 0;
#pragma omp simd reduction(+ : sum)
    for (int64_t i = 0; i < length; i++) {
        sum += a[i] * b[i];
    }
    return sum;
}

static inline void rs_add_multiple(double *restrict sum, double factor, const double *restrict term,
                                   int64_t length) {
    for (int64_t i = 0; i < length; i++) {
        sum[i] += factor * term[i];
    }
}

/* Sets products to the inner product of each vector with x. */
void rs_inner_products(rs_vectors vectors, const double *x, double *products);

/* Sets sum to the sum of the vectors, with these weights. */
void rs_weighted_sum(rs_vectors vectors, const double *weights, double *sum);

/* Replaces x with the solution of (I - sum of v v') y = x, over the `count` listed vectors v. These
 * are the normal equations of a fit that was whitened for all its data, and then lost some. The
 * residual's norm ends under tolerance. work holds three vectors. */
void rs_solve_without(rs_vectors vectors, const int64_t *listed, int64_t count, double tolerance,
                      double *x, double *work);

#endif
