/* One Newton step for the weights w of a basis B. With the loss's slopes f and curvatures c at the
 * entries, and the prior's stiffness s and mean m, it solves
 *
 *   (B' diag(c) B + diag(s)) step = B' f - diag(s) (w - m). */
#include "src/fit/ridge.h"

#include <math.h>
#include <string.h>

#include "src/base/clones.h"
#include "src/base/memory.h"

enum {
    LANES = 8
};

bool rs_ridge_open(rs_ridge *ridge, int64_t rank, int64_t length, const double *basis) {
    double *entries = rs_allocate(5, length, sizeof(double));
    double *small = rs_allocate(rank + 3, rank, sizeof(double));
    *ridge = (rs_ridge){rank, length, basis, .target = entries, .weights = small};
    if (entries == NULL || small == NULL) {
        return false;
    }
    ridge->fitted = entries + length;
    ridge->force = entries + 2 * length;
    ridge->curvature = entries + 3 * length;
    ridge->scratch = entries + 4 * length;
    ridge->stiffness = small + rank;
    ridge->step = small + 2 * rank;
    ridge->normal = small + 3 * rank;
    return true;
}

void rs_ridge_close(rs_ridge *ridge) {
    free(ridge->target);
    free(ridge->weights);
}

/* Summed in fixed lanes, so that every instruction set gives the same bits. */
RS_CLONED static double dot(const double *a, const double *b, int64_t count) {
    double lanes[LANES] = {0};
    const int64_t whole = count - count % LANES;
    for (int64_t i = 0; i < whole; i += LANES) {
#pragma omp simd
        for (int lane = 0; lane < LANES; lane++) {
            lanes[lane] += a[i + lane] * b[i + lane];
        }
    }
    double sum = 0;
    for (int64_t i = whole; i < count; i++) {
        sum += a[i] * b[i];
    }
    for (int lane = 0; lane < LANES; lane++) {
        sum += lanes[lane];
    }
    return sum;
}

void rs_ridge_combine(const rs_ridge *ridge, const double *weights, double *restrict out) {
    memset(out, 0, ridge->length * sizeof *out);
    for (int64_t j = 0; j < ridge->rank; j++) {
        const double *vector = ridge->basis + j * ridge->length;
        for (int64_t i = 0; i < ridge->length; i++) {
            out[i] += weights[j] * vector[i];
        }
    }
}

/* Cholesky's method, a row of the normal matrix at a time. No true pivot is below the stiffness,
 * so holding it there means that a step never fails, however rounding falls. */
void rs_ridge_step(rs_ridge *ridge, const double *prior_mean) {
    const int64_t rank = ridge->rank;
    const int64_t length = ridge->length;
    double *step = ridge->step;
    for (int64_t j = 0; j < rank; j++) {
        const double *vector = ridge->basis + j * length;
        double *row = ridge->normal + j * rank;
        for (int64_t i = 0; i < length; i++) {
            ridge->scratch[i] = ridge->curvature[i] * vector[i];
        }
        for (int64_t k = 0; k <= j; k++) {
            const double *above = ridge->normal + k * rank;
            const double rest =
                dot(ridge->scratch, ridge->basis + k * length, length) - dot(row, above, k);
            row[k] = k < j ? rest / above[k] : sqrt(fmax(rest, 0) + ridge->stiffness[j]);
        }
        const double stray = ridge->weights[j] - (prior_mean != NULL ? prior_mean[j] : 0);
        const double pull = dot(ridge->force, vector, length) - ridge->stiffness[j] * stray;
        step[j] = (pull - dot(row, step, j)) / row[j];
    }
    for (int64_t j = rank - 1; j >= 0; j--) {
        const double *row = ridge->normal + j * rank;
        step[j] /= row[j];
        for (int64_t k = 0; k < j; k++) {
            step[k] -= row[k] * step[j];
        }
    }
}
