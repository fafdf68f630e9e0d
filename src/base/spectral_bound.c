/* For a large matrix, Lanczos's method guesses the largest eigenvalue and a Cholesky factorisation
 * proves the guess, several times faster than all eigenvalues are found. */
#include "src/base/spectral_bound.h"

#include <cblas.h>
#include <lapacke.h>
#include <math.h>
#include <stdbool.h>
#include <stdlib.h>

#include "src/base/lapack.h"
#include "src/base/memory.h"
#include "src/base/message.h"
#include "src/base/random.h"

enum {
    LEAST_GUESSED = 600, /* columns */
    STEPS = 48
};

/* vectors has room for STEPS + 1 of them. */
static double guess_largest(int n, const double *gram, double *vectors) {
    double diagonal[STEPS], beside[STEPS], overlaps[STEPS];
    for (int i = 0; i < n; i++) {
        vectors[i] = rs_random((uint64_t)i);
    }
    double length = cblas_dnrm2(n, vectors, 1);
    int steps = 0;
    for (; steps < STEPS && length > 1e-12; steps++) {
        double *last = vectors + (int64_t)steps * n;
        double *next = last + n;
        cblas_dscal(n, 1 / length, last, 1);
        cblas_dsymv(CblasColMajor, CblasUpper, n, 1, gram, n, last, 1, 0, next, 1);
        diagonal[steps] = cblas_ddot(n, last, 1, next, 1);
        for (int round = 0; round < 2; round++) {
            cblas_dgemv(CblasColMajor, CblasTrans, n, steps + 1, 1, vectors, n, next, 1, 0,
                        overlaps, 1);
            cblas_dgemv(CblasColMajor, CblasNoTrans, n, steps + 1, -1, vectors, n, overlaps, 1, 1,
                        next, 1);
        }
        beside[steps] = length = cblas_dnrm2(n, next, 1);
    }
    return steps > 0 && LAPACKE_dsterf_work(steps, diagonal, beside) == 0 ? diagonal[steps - 1] : 0;
}

/* Whether limit I - gram is positive definite. It works in the lower triangle, and in `saved`. */
static bool is_below(int64_t n, double *gram, double limit, double *saved) {
    cblas_dcopy((int)n, gram, (int)n + 1, saved, 1);
    for (int64_t j = 0; j < n; j++) {
        gram[j + j * n] = limit - saved[j];
        for (int64_t i = j + 1; i < n; i++) {
            gram[i + j * n] = -gram[j + i * n];
        }
    }
    const bool factored = LAPACKE_dpotrf_work(LAPACK_COL_MAJOR, 'L', (int)n, gram, (int)n) == 0;
    cblas_dcopy((int)n, saved, 1, gram, (int)n + 1);
    return factored;
}

ranksplit_error rs_bound_spectral_norm(int64_t n, double *gram, double slack, double *bound) {
    if (n >= LEAST_GUESSED) {
        double *vectors = rs_allocate_zeros(n, STEPS + 1, sizeof(double));
        if (vectors == NULL) {
            return RANKSPLIT_ERROR_MEMORY;
        }
        const double guess = sqrt(fabs(guess_largest((int)n, gram, vectors)));
        *bound = guess + fmax(slack * guess, (guess - 1) / 10);
        const bool proven = is_below(n, gram, *bound * *bound, vectors);
        free(vectors);
        if (proven) {
            return RANKSPLIT_OK;
        }
    }
    double square = 0;
    RS_TRY(rs_largest_eigenvalue(n, gram, &square));
    *bound = sqrt(fabs(square));
    return RANKSPLIT_OK;
}
