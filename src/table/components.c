/* The leading eigenvectors V of X'X / rows, for the centred rows X, by two rounds of subspace
 * iteration from the convex solve's V and some random vectors. The first loadings are V times the
 * roots of the eigenvalues, and a column's first noise is what they leave of its variance. */
#include "src/table/components.h"

#include <cblas.h>
#include <math.h>
#include <stdlib.h>

#include "src/base/lapack.h"
#include "src/base/memory.h"
#include "src/base/message.h"
#include "src/base/minmax.h"
#include "src/base/random.h"

enum {
    SPARE_COMPONENTS = 32, /* beyond the solve's rank, which shrinking keeps low */
    ROUNDS = 2
};

static const double first_degrees = 5;

static void centre(const rs_start *start, double *values, int64_t rows, int64_t cols) {
    for (int64_t i = 0; i < rows; i++) {
        for (int64_t j = 0; j < cols; j++) {
            start->means[j] += values[i * cols + j] / (double)rows;
        }
    }
    for (int64_t i = 0; i < rows; i++) {
        for (int64_t j = 0; j < cols; j++) {
            const double value = values[i * cols + j] -= start->means[j];
            start->totals[j] += value * value / (double)rows;
        }
    }
}

/* work holds rows + cols + width vectors of width entries. */
static ranksplit_error iterate(const rs_start *start, const double *values, int rows, int cols,
                               double *work) {
    const int width = (int)start->width;
    double *left = work;
    double *right = left + (int64_t)rows * width;
    for (int round = 0; round < ROUNDS; round++) {
        cblas_dgemm(CblasColMajor, CblasTrans, CblasNoTrans, rows, width, cols, 1, values, cols,
                    start->components, cols, 0, left, rows);
        RS_TRY(rs_orthonormalise(rows, width, left));
        cblas_dgemm(CblasColMajor, CblasNoTrans, CblasNoTrans, cols, width, rows, 1, values, cols,
                    left, rows, 0, right, cols);
        RS_TRY(rs_svd(cols, width, right, start->components, start->variances,
                      right + (int64_t)cols * width));
    }
    for (int k = 0; k < width; k++) {
        start->variances[k] *= start->variances[k] / rows;
    }
    return RANKSPLIT_OK;
}

ranksplit_error rs_find_components(rs_start *start, double *values, int64_t rows, int64_t cols,
                                   int64_t least_width) {
    const int64_t rank = ranksplit_result_info(start->solve)->rank;
    const int64_t width = rs_min(rs_min(rows, cols), rs_max(rank, least_width) + SPARE_COMPONENTS);
    start->width = width;
    start->components = rs_allocate_zeros(width + 3, cols, sizeof(double));
    if (start->components == NULL) {
        return RANKSPLIT_ERROR_MEMORY;
    }
    start->variances = start->components + width * cols;
    start->means = start->variances + cols;
    start->totals = start->means + cols;
    centre(start, values, rows, cols);
    RS_TRY(ranksplit_result_factors(start->solve, NULL, NULL, start->components));
    for (int64_t at = rank * cols; at < width * cols; at++) {
        start->components[at] = rs_random((uint64_t)at);
    }
    double *work = rs_allocate(rows + cols + width, width, sizeof *work);
    const ranksplit_error error =
        work != NULL ? iterate(start, values, (int)rows, (int)cols, work) : RANKSPLIT_ERROR_MEMORY;
    free(work);
    return error;
}

static double variance_beyond(const rs_start *start, int64_t cols, int64_t factors) {
    double all = 0;
    for (int64_t j = 0; j < cols; j++) {
        all += start->totals[j];
    }
    double left = all;
    for (int64_t k = 0; k < factors; k++) {
        left -= start->variances[k];
    }
    return fmax(left, 1e-10 * all); /* Less than that is the error of the solve. */
}

/* For each count, what the components leave is taken as white noise, whose largest variance is the
 * edge of the law of Marchenko and Pastur. This returns the largest count whose last component is
 * 1.5 times above that edge. */
int64_t rs_count_standing(const rs_start *start, int64_t rows, int64_t cols) {
    int64_t count = rs_min(start->width, rs_min(rows, cols) / 3);
    for (; count > 0; count--) {
        const double height = (double)(rows - count);
        const double breadth = (double)(cols - count);
        const double edge = pow(sqrt(height) + sqrt(breadth), 2) / (height * breadth);
        if (start->variances[count - 1] > 1.5 * edge * variance_beyond(start, cols, count)) {
            break;
        }
    }
    return count;
}

int64_t rs_count_before_gap(const rs_start *start, int64_t most) {
    const double *variances = start->variances;
    int64_t count = 1;
    for (int64_t k = 2; k <= most && k < start->width; k++) {
        count =
            variances[k - 1] * variances[count] > variances[count - 1] * variances[k] ? k : count;
    }
    return count;
}

/* Sets a column's offset and noise from centred and scaled values, and scales its weights back. */
static void restore_column(const rs_table *table, int64_t col, double mean, double noise,
                           rs_loadings *loadings) {
    const double scale = table->scales[col];
    loadings->offsets[col] = table->centres[col] + mean * scale;
    loadings->noise[col] = fmax(noise * scale, rs_least_noise(table, col));
    loadings->caution[col] = 1;
    loadings->steps[col] = table->steps[col];
    for (int64_t k = 0; k < loadings->factors; k++) {
        loadings->weights[k * table->cols + col] *= scale;
    }
}

ranksplit_error rs_first_loadings(const rs_start *start, const rs_table *table, int64_t factors,
                                  rs_loadings *loadings) {
    const int64_t cols = table->cols;
    RS_TRY(rs_loadings_open(loadings, cols, factors));
    loadings->degrees = first_degrees;
    const double usual = variance_beyond(start, cols, factors) / (double)(cols - factors);
    for (int64_t j = 0; j < cols; j++) {
        double left = start->totals[j];
        for (int64_t k = 0; k < factors; k++) {
            const double weight = start->components[k * cols + j] * sqrt(start->variances[k]);
            loadings->weights[k * cols + j] = weight;
            left -= weight * weight;
        }
        /* EM is slow to raise a noise level that starts near 0. */
        restore_column(table, j, start->means[j], sqrt(fmax(left, usual)), loadings);
    }
    return RANKSPLIT_OK;
}

ranksplit_error rs_convex_loadings(const rs_start *start, const rs_table *table,
                                   rs_loadings *loadings) {
    const int64_t cols = table->cols;
    const int64_t rank = ranksplit_result_info(start->solve)->rank;
    RS_TRY(rs_loadings_open(loadings, cols, rs_min(rank, rs_min(table->rows, cols) - 1)));
    loadings->degrees = first_degrees;
    double *right = rs_allocate(cols + 1, rank, sizeof *right);
    if (right == NULL) {
        return RANKSPLIT_ERROR_MEMORY;
    }
    double *values = right + cols * rank;
    const ranksplit_error error = ranksplit_result_factors(start->solve, NULL, values, right);
    for (int64_t j = 0; j < cols && error == RANKSPLIT_OK; j++) {
        for (int64_t k = 0; k < loadings->factors; k++) {
            loadings->weights[k * cols + j] =
                right[k * cols + j] * values[k] / sqrt((double)table->rows);
        }
        restore_column(table, j, 0, start->misfits[j], loadings);
    }
    free(right);
    return error;
}
