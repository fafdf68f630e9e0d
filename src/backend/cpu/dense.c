#include "src/backend/dense.h"

#include <cblas.h>
#include <lapacke.h>
#include <string.h>

#include "src/base/lapack.h"
#include "src/base/message.h"
#include "src/base/minmax.h"

/* Into how many bands of rows to split so many multiplications. BLAS itself runs on one thread. */
static int64_t count_bands(const void *context, int64_t rows, int64_t work_a_row) {
    return rs_max(1, rs_min(rs_min(*(const int64_t *)context, rows / 16), rows * work_a_row >> 20));
}

static ranksplit_error multiply(void *context, const rs_product *p) {
    const int64_t bands = count_bands(context, p->rows, p->cols * p->depth);
#pragma omp parallel for num_threads((int)bands)
    for (int64_t band = 0; band < bands; band++) {
        const int64_t first = p->rows * band / bands;
        const int64_t rows = p->rows * (band + 1) / bands - first;
        cblas_dgemm(CblasColMajor, p->a_transposed ? CblasTrans : CblasNoTrans,
                    p->b_transposed ? CblasTrans : CblasNoTrans, (int)rows, (int)p->cols,
                    (int)p->depth, p->alpha, p->a + first * (p->a_transposed ? p->a_stride : 1),
                    (int)p->a_stride, p->b, (int)p->b_stride, p->beta, p->c + first, (int)p->rows);
    }
    return RANKSPLIT_OK;
}

static ranksplit_error cholesky(void *context, int64_t n, const double *gram, int64_t first_shifted,
                                double shift, double *r) {
    (void)context;
    memcpy(r, gram, n * n * sizeof(double));
    for (int64_t j = first_shifted; j < n; j++) {
        r[j * n + j] = rs_shifted_diagonal(r[j * n + j], shift);
    }
    const lapack_int info = LAPACKE_dpotrf_work(LAPACK_COL_MAJOR, 'U', (int)n, r, (int)n);
    return info == 0 ? RANKSPLIT_OK : RANKSPLIT_ERROR_NUMERIC;
}

static ranksplit_error divide(void *context, bool on_left, const double *r, int64_t rows,
                              int64_t cols, double *b) {
    const int64_t bands = on_left ? 1 : count_bands(context, rows, cols * cols);
#pragma omp parallel for num_threads((int)bands)
    for (int64_t band = 0; band < bands; band++) {
        const int64_t first = rows * band / bands;
        cblas_dtrsm(CblasColMajor, on_left ? CblasLeft : CblasRight, CblasUpper, CblasNoTrans,
                    CblasNonUnit, (int)(rows * (band + 1) / bands - first), (int)cols, 1, r,
                    (int)(on_left ? rows : cols), b + first, (int)rows);
    }
    return RANKSPLIT_OK;
}

static ranksplit_error eigen(void *context, int64_t n, double *a, double *values) {
    (void)context;
    return rs_eigen(n, a, values);
}

static ranksplit_error svd(void *context, int64_t rows, int64_t cols, double *a, double *u,
                           double *values, double *v) {
    (void)context;
    double *vt = v;
    RS_TRY(rs_svd(rows, cols, a, u, values, vt));
    for (int64_t j = 1; j < cols; j++) {
        cblas_dswap((int)j, v + j * cols, 1, v + j, (int)cols);
    }
    return RANKSPLIT_OK;
}

static ranksplit_error summarise(void *context, double *values, int64_t count, bool negated_squares,
                                 double level, double rounding, rs_summary *summary) {
    (void)context;
    *summary = rs_summarise(values, count, negated_squares, level, rounding);
    return RANKSPLIT_OK;
}

static ranksplit_error scale_columns(void *context, int64_t rows, int64_t cols, const double *from,
                                     rs_column_gain gain, const double *values, double level,
                                     double *to) {
    (void)context;
    for (int64_t j = 0; j < cols; j++) {
        const double factor = rs_gain(gain, values[j], level);
        for (int64_t i = j * rows; i < (j + 1) * rows; i++) {
            to[i] = from[i] * factor;
        }
    }
    return RANKSPLIT_OK;
}

static ranksplit_error randomise(void *context, int64_t count, uint64_t first_counter,
                                 double centre, double spread, double *a) {
    (void)context;
    for (int64_t i = 0; i < count; i++) {
        a[i] = centre + spread * rs_random(first_counter + (uint64_t)i);
    }
    return RANKSPLIT_OK;
}

const rs_dense rs_host_dense = {multiply, cholesky,  divide,        eigen,
                                svd,      summarise, scale_columns, randomise};
