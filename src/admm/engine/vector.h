/* Level-1 BLAS on packed doubles. The engine refuses sizes that pass an int. */
#ifndef RANKSPLIT_ADMM_ENGINE_VECTOR_H
#define RANKSPLIT_ADMM_ENGINE_VECTOR_H

#include <cblas.h>
#include <math.h>
#include <stdbool.h>
#include <string.h>

#include "src/base/memory.h"

static inline double *rs_new_vector(int64_t size) {
    return rs_allocate_zeros(size, 1, sizeof(double));
}

static inline double rs_dot(int64_t size, const double *a, const double *b) {
    return cblas_ddot((int)size, a, 1, b, 1);
}

/* dnrm2 is slow, and only needed where the squares overflow or underflow. */
static inline double rs_norm(int64_t size, const double *a) {
    const double square = rs_dot(size, a, a);
    return square > 1e-280 && square < 1e280 ? sqrt(square) : cblas_dnrm2((int)size, a, 1);
}

static inline void rs_add(int64_t size, double factor, const double *from, double *to) {
    cblas_daxpy((int)size, factor, from, 1, to, 1);
}

static inline void rs_scale(int64_t size, double factor, double *a) {
    cblas_dscal((int)size, factor, a, 1);
}

/* A NULL source is zeros. */
static inline void rs_copy(int64_t size, const double *from, double *to) {
    if (from != NULL) {
        memcpy(to, from, size * sizeof(double));
    } else {
        memset(to, 0, size * sizeof(double));
    }
}

/* True of NULL. */
static inline bool rs_all_finite(int64_t size, const double *a) {
    int64_t faults = 0;
    for (int64_t i = 0; a != NULL && i < size; i++) {
        faults += !isfinite(a[i]);
    }
    return faults == 0;
}

/* An entry of weights that are ones if NULL. */
static inline double rs_weight_at(const double *weights, int64_t i) {
    return weights != NULL ? weights[i] : 1;
}

/* part / whole, where 0 / 0 is 0. */
static inline double rs_share(double part, double whole) {
    return part == 0 ? 0 : part / whole;
}

#endif
