#include "src/solver/sample.h"

#include <math.h>
#include <stdlib.h>

#include "src/base/memory.h"
#include "src/base/message.h"
#include "src/base/minmax.h"
#include "src/base/random.h"

enum {
    LEAST_COLS = 192,
    LEAST_ROWS = 640,
    LEAST_ENTRIES = 1 << 17,
    TRIES = 8 /* in a stratum, for a row that varies */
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

/* A place in one of `strata` equal parts of `length`. The random start within each keeps the picks
 * off any period, such as an image's width or its channels. */
static int64_t pick(int64_t length, int64_t strata, int64_t stratum, int64_t attempt) {
    const double width = (double)length / (double)strata;
    const int64_t first = (int64_t)((double)stratum * width);
    const int64_t size = rs_min((int64_t)((double)(stratum + 1) * width), length) - first;
    const int64_t start = (int64_t)((rs_random((uint64_t)stratum) + 1) / 2 * (double)size);
    return first + (start + attempt * size / TRIES) % size;
}

/* The candidate's place among this member's rows; -1 if another has it. */
static int64_t own_row(const rs_problem *problem, int64_t strata, int64_t stratum,
                       int64_t attempt) {
    const int64_t row = pick(problem->all_rows, strata, stratum, attempt) - problem->first_row;
    return row >= 0 && row < problem->matrix.rows ? row : -1;
}

/* Marks each stratum's first row that varies, of those that this member has. */
static void mark_rows(const rs_problem *problem, int64_t strata, double *varies) {
    const rs_view transposed = rs_transposed(problem->matrix);
    for (int64_t s = 0; s < strata; s++) {
        for (int64_t attempt = 0; attempt < TRIES; attempt++) {
            const int64_t row = own_row(problem, strata, s, attempt);
            if (row >= 0 && column_varies(&transposed, row)) {
                varies[s * TRIES + attempt] = 1;
                break;
            }
        }
    }
}

/* Lists the marked rows as own_row gives them, and returns their number. */
static int64_t list_rows(const rs_problem *problem, int64_t strata, const double *varies,
                         int64_t *rows) {
    int64_t count = 0;
    for (int64_t s = 0; s < strata; s++) {
        int64_t attempt = 0;
        while (attempt < TRIES && varies[s * TRIES + attempt] == 0) {
            attempt++;
        }
        if (attempt < TRIES) {
            rows[count++] = own_row(problem, strata, s, attempt);
        }
    }
    return count;
}

/* Fills `drawn` column after column, and leaves its zeros where another member has the row. */
static void copy_rows(const rs_problem *problem, const int64_t *rows, int64_t count, int64_t cols,
                      double *drawn) {
    const rs_view *matrix = &problem->matrix;
#pragma omp parallel for num_threads(problem->threads) if (count * cols > 1 << 16)
    for (int64_t j = 0; j < cols; j++) {
        const int64_t col = pick(matrix->cols, cols, j, 0);
        for (int64_t i = 0; i < count; i++) {
            if (rows[i] >= 0) {
                drawn[i + j * count] =
                    rs_view_entry(matrix, rows[i], col) * problem->objective.scale;
            }
        }
    }
}

/* Keeps the columns that vary, as a tall matrix. */
static void keep_columns(const rs_view *drawn, rs_sample *sample) {
    int64_t cols = 0;
    for (int64_t j = 0; j < drawn->cols; j++) {
        cols += column_varies(drawn, j);
    }
    const bool tall = drawn->rows >= cols;
    for (int64_t j = 0, kept = 0; j < drawn->cols; j++) {
        const bool varies = column_varies(drawn, j);
        for (int64_t i = 0; varies && i < drawn->rows; i++) {
            sample->entries[tall ? i + kept * drawn->rows : kept + i * cols] =
                rs_view_entry(drawn, i, j);
        }
        kept += varies;
    }
    sample->cols = rs_min(drawn->rows, cols);
    sample->rows = sample->cols > 0 ? rs_max(drawn->rows, cols) : 0;
}

rs_sample rs_sample_shape(const rs_problem *problem) {
    /* Half the columns leave room for a rank of up to a quarter of all. */
    const int64_t cols = rs_min(problem->matrix.cols, rs_max(LEAST_COLS, problem->matrix.cols / 2));
    const int64_t rows = rs_max(rs_max(LEAST_ROWS, 2 * cols), LEAST_ENTRIES / cols);
    return (rs_sample){NULL, rs_min(problem->all_rows, rows), cols};
}

static ranksplit_error draw(const rs_problem *problem, rs_sample shape, double *varies,
                            int64_t *rows, double *drawn, rs_sample *sample) {
    mark_rows(problem, shape.rows, varies);
    RS_TRY(rs_team_sum(problem->team, varies, shape.rows * TRIES));
    const int64_t count = list_rows(problem, shape.rows, varies, rows);
    copy_rows(problem, rows, count, shape.cols, drawn);
    RS_TRY(rs_team_sum(problem->team, drawn, count * shape.cols));
    keep_columns(&(rs_view){drawn, RANKSPLIT_DOUBLE, count, shape.cols, 1, count, NULL}, sample);
    return RANKSPLIT_OK;
}

ranksplit_error rs_draw_sample(const rs_problem *problem, rs_sample *sample) {
    const rs_sample shape = rs_sample_shape(problem);
    *sample = (rs_sample){rs_allocate(shape.rows, shape.cols, sizeof(double)), 0, 0};
    double *varies = rs_allocate_zeros(shape.rows, TRIES, sizeof(double));
    int64_t *rows = rs_allocate(shape.rows, 1, sizeof(int64_t));
    double *drawn = rs_allocate_zeros(shape.rows, shape.cols, sizeof(double));
    const ranksplit_error error = sample->entries && varies && rows && drawn
                                      ? draw(problem, shape, varies, rows, drawn, sample)
                                      : RANKSPLIT_ERROR_MEMORY;
    free(varies);
    free(rows);
    free(drawn);
    return error;
}
