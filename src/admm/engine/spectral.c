/* Each prox keeps the centre's singular vectors or eigenvectors, and maps each value s:
 *
 *   nuclear norm, trace on the semidefinite cone    max(s - level, 0)
 *   -log det                                        (s + sqrt(s^2 + 4 level)) / 2
 *
 * The two on eigenvalues take the symmetric part of the centre. */
#include "src/admm/engine/spectral.h"

#include <stdlib.h>

#include "kernels/prox.h"
#include "src/admm/engine/vector.h"
#include "src/base/lapack.h"
#include "src/base/message.h"
#include "src/base/minmax.h"

ranksplit_error rs_spectral_open(rs_spectral *s, ranksplit_term_kind kind, int64_t rows,
                                 int64_t cols) {
    const int64_t least = rs_min(rows, cols);
    *s =
        (rs_spectral){.rows = rows,
                      .cols = cols,
                      .copy = rs_new_vector(rows * cols),
                      .u = rs_new_vector(rows * cols),
                      .values = rs_new_vector(least),
                      .vt = rs_new_vector(kind == RANKSPLIT_TERM_NUCLEAR_NORM ? least * least : 0)};
    return s->copy && s->u && s->values && s->vt ? RANKSPLIT_OK : RANKSPLIT_ERROR_MEMORY;
}

void rs_spectral_close(rs_spectral *s) {
    free(s->copy);
    free(s->u);
    free(s->values);
    free(s->vt);
}

static ranksplit_error threshold_singular_values(rs_spectral *s, double level, const double *centre,
                                                 double *x, double *value) {
    const bool wide = s->cols > s->rows;
    const int64_t tall = rs_max(s->rows, s->cols);
    const int64_t thin = rs_min(s->rows, s->cols);
    for (int64_t j = 0; j < thin; j++) {
        cblas_dcopy((int)tall, centre + (wide ? j : j * tall), wide ? (int)thin : 1,
                    s->copy + j * tall, 1);
    }
    RS_TRY(rs_svd(tall, thin, s->copy, s->u, s->values, s->vt));
    for (s->rank = 0; s->rank < thin && s->values[s->rank] > level; s->rank++) {
        const int64_t j = s->rank;
        s->values[j] = rs_soft_threshold(s->values[j], level);
        *value += s->values[j];
        rs_copy(tall, s->u + j * tall, s->copy + j * tall);
        rs_scale(tall, s->values[j], s->copy + j * tall);
    }
    const int m = (int)s->rows;
    const int n = (int)s->cols;
    if (wide) {
        cblas_dgemm(CblasColMajor, CblasTrans, CblasTrans, m, n, (int)s->rank, 1, s->vt, m, s->copy,
                    n, 0, x, m);
    } else {
        cblas_dgemm(CblasColMajor, CblasNoTrans, CblasNoTrans, m, n, (int)s->rank, 1, s->copy, m,
                    s->vt, n, 0, x, m);
    }
    return RANKSPLIT_OK;
}

/* The positive root of x^2 - eigenvalue x - level, without cancellation. */
static double log_barrier_prox(double eigenvalue, double level) {
    const double root = hypot(eigenvalue, 2 * sqrt(level));
    return eigenvalue >= 0 ? (eigenvalue + root) / 2 : 2 * level / (root - eigenvalue);
}

static ranksplit_error map_eigenvalues(rs_spectral *s, bool barrier, double level,
                                       const double *centre, double *x, double *value) {
    const int64_t n = s->rows;
    double *symmetric = barrier ? s->u : s->copy;
    for (int64_t j = 0; j < n; j++) {
        for (int64_t i = 0; i <= j; i++) {
            symmetric[i + j * n] = (centre[i + j * n] + centre[j + i * n]) / 2;
        }
    }
    if (barrier) {
        s->rank = n;
        RS_TRY(rs_eigen(n, s->u, s->values));
    } else {
        RS_TRY(rs_eigen_above(n, s->copy, level, s->values, s->u, &s->rank));
    }
    for (int64_t j = 0; j < s->rank; j++) {
        s->values[j] = barrier ? log_barrier_prox(s->values[j], level)
                               : rs_project_nonnegative(s->values[j] - level);
        *value += barrier ? -log(s->values[j]) : s->values[j];
        rs_scale(n, sqrt(s->values[j]), s->u + j * n);
    }
    cblas_dsyrk(CblasColMajor, CblasUpper, CblasNoTrans, (int)n, (int)s->rank, 1, s->u, (int)n, 0,
                x, (int)n);
    rs_mirror_upper(n, x);
    return RANKSPLIT_OK;
}

ranksplit_error rs_spectral_prox(rs_spectral *s, ranksplit_term_kind kind, double level,
                                 const double *centre, double *x, double *value) {
    *value = 0;
    return kind == RANKSPLIT_TERM_NUCLEAR_NORM
               ? threshold_singular_values(s, level, centre, x, value)
               : map_eigenvalues(s, kind == RANKSPLIT_TERM_NEG_LOG_DET, level, centre, x, value);
}
