#include "src/base/lapack.h"

#include <cblas.h>
#include <lapacke.h>
#include <limits.h>
#include <stdlib.h>

#include "src/base/memory.h"
#include "src/base/message.h"

typedef struct workspace {
    double *reals;
    lapack_int real_count;
    lapack_int *integers;
} workspace;

static ranksplit_error open_workspace(workspace *work, double reals, int64_t integers) {
    if (reals > INT_MAX) {
        return RANKSPLIT_ERROR_TOO_LARGE;
    }
    work->real_count = (lapack_int)reals;
    work->reals = rs_allocate(work->real_count + integers, 1, sizeof(double));
    if (work->reals == NULL) {
        return RANKSPLIT_ERROR_MEMORY;
    }
    work->integers = (lapack_int *)(work->reals + work->real_count);
    return RANKSPLIT_OK;
}

static ranksplit_error close_workspace(workspace *work, lapack_int info) {
    free(work->reals);
    return info == 0 ? RANKSPLIT_OK : RANKSPLIT_ERROR_NUMERIC;
}

static ranksplit_error run_syevd(char job, int64_t size, double *a, double *values) {
    if (job == 'V' && 2 * size * (size + 4) > INT_MAX) {
        return RANKSPLIT_ERROR_TOO_LARGE;
    }
    const lapack_int n = (lapack_int)size;
    double reals = 0;
    lapack_int integers = 0;
    LAPACKE_dsyevd_work(LAPACK_COL_MAJOR, job, 'U', n, a, n, values, &reals, -1, &integers, -1);
    workspace work;
    RS_TRY(open_workspace(&work, reals, integers));
    return close_workspace(&work, LAPACKE_dsyevd_work(LAPACK_COL_MAJOR, job, 'U', n, a, n, values,
                                                      work.reals, work.real_count, work.integers,
                                                      integers));
}

ranksplit_error rs_eigen(int64_t n, double *a, double *values) {
    return run_syevd('V', n, a, values);
}

ranksplit_error rs_largest_eigenvalue(int64_t n, double *a, double *value) {
    double *values = rs_allocate(n, 1, sizeof(double));
    if (values == NULL) {
        return RANKSPLIT_ERROR_MEMORY;
    }
    const ranksplit_error error = run_syevd('N', n, a, values);
    if (error == RANKSPLIT_OK) {
        *value = values[n - 1];
    }
    free(values);
    return error;
}

ranksplit_error rs_svd(int64_t rows, int64_t cols, double *a, double *u, double *values,
                       double *vt) {
    if (rows > INT_MAX || 4 * cols * (cols + 2) > INT_MAX) {
        return RANKSPLIT_ERROR_TOO_LARGE;
    }
    const lapack_int m = (lapack_int)rows;
    const lapack_int n = (lapack_int)cols;
    const char job = u == NULL ? 'N' : 'S';
    double reals = 0;
    lapack_int unused = 0;
    LAPACKE_dgesdd_work(LAPACK_COL_MAJOR, job, m, n, a, m, values, u, m, vt, n, &reals, -1,
                        &unused);
    workspace work;
    RS_TRY(open_workspace(&work, reals, 8 * cols));
    return close_workspace(&work,
                           LAPACKE_dgesdd_work(LAPACK_COL_MAJOR, job, m, n, a, m, values, u, m, vt,
                                               n, work.reals, work.real_count, work.integers));
}

ranksplit_error rs_orthonormalise(int64_t rows, int64_t cols, double *a) {
    const lapack_int m = (lapack_int)rows;
    const lapack_int n = (lapack_int)cols;
    const lapack_int panel = 64; /* LAPACK's block size is at most this */
    workspace work;
    RS_TRY(open_workspace(&work, (panel + 1.0) * n, 0));
    double *reflectors = work.reals + (int64_t)panel * n;
    lapack_int info =
        LAPACKE_dgeqrf_work(LAPACK_COL_MAJOR, m, n, a, m, reflectors, work.reals, panel * n);
    if (info == 0) {
        info =
            LAPACKE_dorgqr_work(LAPACK_COL_MAJOR, m, n, n, a, m, reflectors, work.reals, panel * n);
    }
    return close_workspace(&work, info);
}

ranksplit_error rs_eigen_above(int64_t size, double *a, double level, double *values,
                               double *vectors, int64_t *count) {
    const lapack_int n = (lapack_int)size;
    const double highest = LAPACKE_dlansy_work(LAPACK_COL_MAJOR, 'F', 'U', n, a, n, NULL);
    *count = 0;
    if (highest <= level) {
        return RANKSPLIT_OK;
    }
    workspace work;
    RS_TRY(open_workspace(&work, 70.0 * n, 12 * size)); /* (block size + 6) n, and 10 n + 2 n */
    lapack_int found = 0;
    const lapack_int info = LAPACKE_dsyevr_work(
        LAPACK_COL_MAJOR, 'V', 'V', 'U', n, a, n, level, 2 * highest, 0, 0, 0, &found, values,
        vectors, n, work.integers + 10 * size, work.reals, work.real_count, work.integers, 10 * n);
    *count = found;
    return close_workspace(&work, info);
}

ranksplit_error rs_cholesky(int64_t size, double *a) {
    const lapack_int n = (lapack_int)size;
    return LAPACKE_dpotrf_work(LAPACK_COL_MAJOR, 'U', n, a, n) == 0 ? RANKSPLIT_OK
                                                                    : RANKSPLIT_ERROR_NUMERIC;
}

void rs_cholesky_solve(int64_t n, const double *r, double *v) {
    cblas_dtrsv(CblasColMajor, CblasUpper, CblasTrans, CblasNonUnit, (int)n, r, (int)n, v, 1);
    cblas_dtrsv(CblasColMajor, CblasUpper, CblasNoTrans, CblasNonUnit, (int)n, r, (int)n, v, 1);
}

void rs_mirror_upper(int64_t n, double *a) {
    for (int64_t j = 0; j < n; j++) {
        for (int64_t i = j + 1; i < n; i++) {
            a[i + j * n] = a[j + i * n];
        }
    }
}

int rs_set_blas_threads(int threads) {
    const int before = openblas_get_num_threads();
    if (threads != before) {
        openblas_set_num_threads(threads);
    }
    return before;
}
