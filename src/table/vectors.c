#include "src/table/vectors.h"

#include <string.h>

#include "src/base/clones.h"

enum {
    MOST_GRADIENT_STEPS = 100
};

/* Four at a time, so that x is loaded once for four sums that do not wait for each other. */
RS_CLONED static void inner_products(rs_vectors vectors, const double *x, double *products) {
    const int64_t length = vectors.length;
    int64_t k = 0;
    for (; k + 4 <= vectors.count; k += 4) {
        const double *v = vectors.entries + k * length;
        double a = 0;
        double b = 0;
        double c = 0;
        double d = 0;
#pragma omp simd reduction(+ : a, b, c, d)
        for (int64_t i = 0; i < length; i++) {
            a += x[i] * v[i];
            b += x[i] * v[length + i];
            c += x[i] * v[2 * length + i];
            d += x[i] * v[3 * length + i];
        }
        memcpy(products + k, (double[]){a, b, c, d}, 4 * sizeof *products);
    }
    for (; k < vectors.count; k++) {
        products[k] = rs_inner(vectors.entries + k * length, x, length);
    }
}

void rs_inner_products(rs_vectors vectors, const double *x, double *products) {
    inner_products(vectors, x, products);
}

RS_CLONED static void weighted_sum(rs_vectors vectors, const double *restrict weights,
                                   double *restrict sum) {
    const int64_t length = vectors.length;
    memset(sum, 0, length * sizeof *sum);
    int64_t k = 0;
    for (; k + 4 <= vectors.count; k += 4) {
        const double *v = vectors.entries + k * length;
        for (int64_t i = 0; i < length; i++) {
            sum[i] += (weights[k] * v[i] + weights[k + 1] * v[length + i]) +
                      (weights[k + 2] * v[2 * length + i] + weights[k + 3] * v[3 * length + i]);
        }
    }
    for (; k < vectors.count; k++) {
        rs_add_multiple(sum, weights[k], vectors.entries + k * length, length);
    }
}

void rs_weighted_sum(rs_vectors vectors, const double *weights, double *sum) {
    weighted_sum(vectors, weights, sum);
}

/* Conjugate gradients. The matrix is near I unless most data is lost, so a few steps do. */
RS_CLONED static void solve_without(rs_vectors vectors, const int64_t *listed, int64_t count,
                                    double tolerance, double *x, double *work) {
    const int64_t length = vectors.length;
    double *residual = work;
    double *direction = work + length;
    double *image = work + 2 * length;
    memcpy(residual, x, length * sizeof *x);
    memcpy(direction, x, length * sizeof *x);
    memset(x, 0, length * sizeof *x);
    double square = rs_inner(residual, residual, length);
    const double rounding = 1e-30 * square;
    for (int step = 0; step < MOST_GRADIENT_STEPS && square > tolerance * tolerance + rounding;
         step++) {
        memcpy(image, direction, length * sizeof *x);
        for (int64_t at = 0; at < count; at++) {
            const double *v = vectors.entries + listed[at] * length;
            rs_add_multiple(image, -rs_inner(v, direction, length), v, length);
        }
        const double curvature = rs_inner(direction, image, length);
        if (!(curvature > 1e-14 * rs_inner(direction, direction, length))) {
            return; /* What data is left says nothing about this direction. */
        }
        rs_add_multiple(x, square / curvature, direction, length);
        rs_add_multiple(residual, -square / curvature, image, length);
        const double before = square;
        square = rs_inner(residual, residual, length);
        for (int64_t k = 0; k < length; k++) {
            direction[k] = residual[k] + square / before * direction[k];
        }
    }
}

void rs_solve_without(rs_vectors vectors, const int64_t *listed, int64_t count, double tolerance,
                      double *x, double *work) {
    if (count > 0) {
        solve_without(vectors, listed, count, tolerance, x, work);
    }
}
