/* Reads L, S and Z off the factors, a patch at a time. */
#include "src/solver/result.h"

#include <cblas.h>
#include <stdlib.h>
#include <string.h>

#include "src/base/lapack.h"
#include "src/base/memory.h"
#include "src/base/message.h"
#include "src/base/minmax.h"
#include "src/solver/arguments.h"
#include "src/solver/misfit.h"

enum {
    PATCH_ROWS = 512,
    PATCH_COLS = 64
};

const ranksplit_info *ranksplit_result_info(const ranksplit_result *result) {
    return result != NULL ? &result->info : NULL;
}

void ranksplit_result_free(ranksplit_result *result) {
    if (result != NULL) {
        free(result->is_excerpt ? NULL : result->factors.left);
        free(result->factors.values);
        free(result->factors.right);
        free(result);
    }
}

/* A packed column-major array in the result's working precision. */
static rs_view working_array(const ranksplit_result *result, const void *data, int64_t rows,
                             int64_t cols) {
    const ranksplit_type type = result->problem.single ? RANKSPLIT_FLOAT : RANKSPLIT_DOUBLE;
    return rs_packed(data, type, rows, cols);
}

ranksplit_error ranksplit_result_factors(const ranksplit_result *result, double *u, double *s,
                                         double *v) {
    if (result == NULL) {
        return RANKSPLIT_ERROR_ARGUMENT;
    }
    const rs_factors *factors = &result->factors;
    const rs_view *matrix = &result->problem.matrix;
    const rs_view left = working_array(result, factors->left, matrix->rows, factors->rank);
    double *tall = result->transposed ? v : u;
    double *right = result->transposed ? u : v;
    for (int64_t j = 0; j < factors->rank; j++) {
        if (tall != NULL) {
            rs_view_read(&left, 0, j, left.rows, tall + j * left.rows);
        }
        if (s != NULL) {
            s[j] = factors->values[j] / result->problem.objective.scale;
        }
    }
    if (right != NULL) {
        memcpy(right, factors->right, matrix->cols * factors->rank * sizeof(double));
    }
    return RANKSPLIT_OK;
}

/* A block, in the orientation of the problem. */
typedef struct request {
    const ranksplit_result *result;
    ranksplit_part part;
    ranksplit_block block;
    int64_t row_step, col_step;
    void *weights; /* rank x block.cols: diag(s) V' in the working precision */
} request;

static request orient(const ranksplit_result *result, ranksplit_part part, ranksplit_block b) {
    request r = {.result = result, .part = part, .block = b};
    if (result->transposed) {
        r.block.first_row = b.first_col;
        r.block.first_col = b.first_row;
        r.block.rows = b.cols;
        r.block.cols = b.rows;
    }
    const bool by_column = (b.order == RANKSPLIT_COLUMN_MAJOR) != result->transposed;
    r.row_step = by_column ? 1 : b.stride;
    r.col_step = by_column ? b.stride : 1;
    return r;
}

static void fill_weights(const request *r, ranksplit_type type) {
    const rs_factors *factors = &r->result->factors;
    const double *right = factors->right + r->block.first_col;
    for (int64_t j = 0; j < r->block.cols; j++) {
        for (int64_t l = 0; l < factors->rank; l++) {
            const double weight =
                factors->values[l] * right[j + l * r->result->problem.matrix.cols];
            rs_store_run(r->weights, type, j * factors->rank + l, 1, &weight, 1);
        }
    }
}

/* The scaled L at the block's row and col. `packed` spares BLAS a stride beyond its int. */
static void multiply_patch(const request *r, int64_t row, int64_t col, const rs_view *patch,
                           char *packed, void *out) {
    const rs_factors *factors = &r->result->factors;
    const size_t size = rs_type_size(patch->type);
    const int rows = (int)patch->rows;
    const int cols = (int)patch->cols;
    const int rank = (int)factors->rank;
    if (rank == 0) {
        memset(out, 0, size * rows * cols);
        return;
    }
    for (int64_t l = 0; l < rank && col == 0; l++) {
        const int64_t offset = l * r->result->problem.matrix.rows + r->block.first_row + row;
        memcpy(packed + l * rows * size, (const char *)factors->left + offset * size, rows * size);
    }
    const void *weights = (const char *)r->weights + col * rank * size;
    if (patch->type == RANKSPLIT_FLOAT) {
        cblas_sgemm(CblasColMajor, CblasNoTrans, CblasNoTrans, rows, cols, rank, 1, (void *)packed,
                    rows, weights, rank, 0, out, rows);
    } else {
        cblas_dgemm(CblasColMajor, CblasNoTrans, CblasNoTrans, rows, cols, rank, 1, (void *)packed,
                    rows, weights, rank, 0, out, rows);
    }
}

/* Turns a run of the scaled L into the part that was asked for, in the data's units. */
static void derive_part(const request *r, int64_t row, int64_t col, int64_t count, double *run) {
    const rs_problem *problem = &r->result->problem;
    const rs_objective *objective = &problem->objective;
    const double half_unit = 0.5 / objective->scale; /* the whole unit may overflow */
    const double lowest = objective->nonneg ? 0 : -INFINITY;
    for (int64_t i = 0; i < count; i++) {
        run[i] = rs_larger(2 * run[i], lowest) * half_unit;
    }
    if (r->part == RANKSPLIT_LOW_RANK) {
        return;
    }
    double data[PATCH_ROWS];
    rs_view_read(&problem->matrix, r->block.first_row + row, r->block.first_col + col, count, data);
    const double bound = objective->noise_width * objective->sparse_weight / objective->scale;
    const bool sparse = r->part == RANKSPLIT_SPARSE;
    for (int64_t i = 0; i < count; i++) {
        const rs_misfit misfit = rs_divide_misfit(data[i], run[i], bound);
        run[i] = sparse ? misfit.sparse : misfit.noise;
    }
}

/* Fills PATCH_ROWS rows of the block. scratch holds PATCH_COLS + rank columns of that height. */
static void fill_band(const request *r, int64_t row, double *scratch) {
    const ranksplit_block *b = &r->block;
    const int64_t rows = rs_min(PATCH_ROWS, b->rows - row);
    for (int64_t col = 0; col < b->cols; col += PATCH_COLS) {
        const rs_view patch =
            working_array(r->result, scratch, rows, rs_min(PATCH_COLS, b->cols - col));
        multiply_patch(r, row, col, &patch, (char *)(scratch + (int64_t)PATCH_ROWS * PATCH_COLS),
                       scratch);
        for (int64_t j = 0; j < patch.cols; j++) {
            double run[PATCH_ROWS];
            rs_view_read(&patch, 0, j, rows, run);
            derive_part(r, row, col + j, rows, run);
            rs_store_run(b->data, b->type, row * r->row_step + (col + j) * r->col_step, r->row_step,
                         run, rows);
        }
    }
}

ranksplit_error ranksplit_result_block(const ranksplit_result *result, ranksplit_part part,
                                       const ranksplit_block *block) {
    if (result == NULL || (unsigned)part > RANKSPLIT_NOISE) {
        return RANKSPLIT_ERROR_ARGUMENT;
    }
    ranksplit_block checked;
    RS_TRY(rs_take_block(block, result->info.rows, result->info.cols, &checked));
    request r = orient(result, part, checked);
    const int64_t rank = result->factors.rank;
    const int64_t bands = rs_divide_up(r.block.rows, PATCH_ROWS);
    const int64_t workers = rs_max(1, rs_min(result->problem.threads, bands));
    const int64_t scratch_size = PATCH_ROWS * (PATCH_COLS + rank);
    const ranksplit_type working = working_array(result, NULL, 0, 0).type;
    r.weights = rs_allocate(rank, r.block.cols, rs_type_size(working));
    double *scratch = rs_allocate(workers, scratch_size, sizeof(double));
    const bool allocated = r.weights != NULL && scratch != NULL;
    if (allocated) {
        fill_weights(&r, working);
        const int blas_threads = rs_set_blas_threads(1);
#pragma omp parallel for num_threads((int)workers) schedule(static, 1)
        for (int64_t w = 0; w < workers; w++) {
            for (int64_t band = bands * w / workers; band < bands * (w + 1) / workers; band++) {
                fill_band(&r, band * PATCH_ROWS, scratch + w * scratch_size);
            }
        }
        rs_set_blas_threads(blas_threads);
    }
    free(r.weights);
    free(scratch);
    return allocated ? RANKSPLIT_OK : RANKSPLIT_ERROR_MEMORY;
}
