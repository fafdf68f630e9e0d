#include "src/solver/sample.h"

#include <stdlib.h>

#include "kernels/columns.h"
#include "src/base/memory.h"
#include "src/base/minmax.h"

enum {
    LEAST_COLS = 512,
    LEAST_ROWS = 1024,
    LEAST_ENTRIES = 1 << 18,
    TRIES_A_STRATUM = 8
};

static bool column_varies(const rs_view *matrix, int64_t col) {
    double first = NAN;
    for (int64_t i = 0; i < matrix->rows; i++) {
        const double entry = rs_view_entry(matrix, i, col);
        if (isnan(first)) {
            first = entry;
        } else if (entry != first && !isnan(entry)) {
            return true;
        }
    }
    return false;
}

/* Picks a column that varies from each of `wanted` equal strata. A random start within each keeps
 * the picks off any period, such as an image's width or its channels. */
static int64_t pick_columns(const rs_view *matrix, int64_t wanted, int64_t *picks) {
    int64_t count = 0;
    const double stratum = (double)matrix->cols / (double)wanted;
    for (int64_t s = 0; s < wanted; s++) {
        const int64_t first = (int64_t)((double)s * stratum);
        const int64_t size = rs_min((int64_t)((double)(s + 1) * stratum), matrix->cols) - first;
        const int64_t start = (int64_t)((rs_random((uint64_t)s) + 1) / 2 * (double)size);
        const int64_t tries = rs_min(size, TRIES_A_STRATUM);
        for (int64_t t = 0; t < tries; t++) {
            const int64_t col = first + (start + t * size / tries) % size;
            if (column_varies(matrix, col)) {
                picks[count++] = col;
                break;
            }
        }
    }
    return count;
}

rs_sample rs_sample_shape(const rs_view *matrix) {
    /* Half the columns leave room for a rank of up to a quarter of all. */
    const int64_t cols = rs_min(matrix->cols, rs_max(LEAST_COLS, matrix->cols / 2));
    const int64_t rows = rs_max(rs_max(LEAST_ROWS, 2 * cols), LEAST_ENTRIES / cols);
    return (rs_sample){NULL, rs_min(matrix->rows, rows), cols};
}

ranksplit_error rs_draw_sample(const rs_problem *problem, rs_sample *sample) {
    const rs_view *matrix = &problem->matrix;
    const rs_view transposed = rs_transposed(*matrix);
    int64_t rows = rs_sample_shape(matrix).rows;
    int64_t cols = rs_sample_shape(matrix).cols;
    int64_t *row_picks = rs_allocate(rows + cols, 1, sizeof(int64_t));
    *sample = (rs_sample){rs_allocate(rows, cols, sizeof(double)), 0, 0};
    if (row_picks == NULL || sample->entries == NULL) {
        free(row_picks);
        return RANKSPLIT_ERROR_MEMORY;
    }
    int64_t *col_picks = row_picks + rows;
    rows = pick_columns(&transposed, rows, row_picks);
    cols = pick_columns(matrix, cols, col_picks);
    const bool tall = rows >= cols;
    for (int64_t j = 0; j < cols; j++) {
        for (int64_t i = 0; i < rows; i++) {
            sample->entries[tall ? i + j * rows : j + i * cols] =
                rs_view_entry(matrix, row_picks[i], col_picks[j]) * problem->model.scale;
        }
    }
    sample->cols = rs_min(rows, cols);
    sample->rows = sample->cols > 0 ? rs_max(rows, cols) : 0;
    free(row_picks);
    return RANKSPLIT_OK;
}
