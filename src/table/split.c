/* Each row is fitted on its own (row.c), and its L is offsets + noise x B t, for its weights t.
 * What L leaves of a cell goes whole to S if the cell is rejected, and to Z if it is kept. A
 * missing cell has 0 in both. */
#include "src/table/split.h"

#include <math.h>
#include <string.h>

#include "src/base/minmax.h"
#include "src/table/table.h"

static void put(void *part, ranksplit_type type, int64_t at, double value) {
    if (part != NULL && type == RANKSPLIT_FLOAT) {
        ((float *)part)[at] = (float)value;
    } else if (part != NULL) {
        ((double *)part)[at] = value;
    }
}

static void write_results(rs_row *row, const rs_rows_task *task, int64_t index) {
    const rs_loadings *loadings = row->loadings;
    const int64_t cols = loadings->cols;
    if (task->cell_scores != NULL) {
        rs_row_score(row);
    }
    for (int64_t j = 0; j < cols; j++) {
        const int64_t at = index * cols + j;
        const uint8_t state = row->states[j];
        const double fit = loadings->offsets[j] + row->fit[j] * loadings->noise[j];
        const double misfit = row->cells[j] - fit;
        put(task->low_rank, task->type, at, fit);
        put(task->sparse, task->type, at, state == RS_REJECTED ? misfit : 0);
        put(task->noise, task->type, at, state == RS_KEPT ? misfit : 0);
        put(task->filled, RANKSPLIT_DOUBLE, at, state == RS_KEPT ? row->cells[j] : fit);
        if (task->cell_scores != NULL) {
            task->cell_scores[at] =
                state == RS_ABSENT ? NAN : copysign(sqrt(row->squares[j]), misfit);
        }
    }
    put(task->row_scores, RANKSPLIT_DOUBLE, index, rs_row_anomaly(row));
    if (task->found_states != NULL) {
        memcpy(task->found_states + index * cols, row->states, cols);
    }
    if (task->designs != NULL) {
        double *design = task->designs + index * (loadings->factors + 1);
        design[0] = 1;
        memcpy(design + 1, row->weights, loadings->factors * sizeof *design);
    }
}

static bool split_share(const rs_loadings *loadings, const rs_rows_task *task, int64_t first,
                        int64_t end) {
    const int64_t cols = loadings->cols;
    rs_row row;
    const bool is_open = rs_row_open(&row, loadings) == RANKSPLIT_OK;
    for (int64_t i = first; is_open && i < end; i++) {
        if (task->known_states != NULL) {
            rs_row_read(&row, &task->samples, i, task->known_states + i * cols);
            rs_row_fit(&row, 0);
        } else {
            rs_row_read(&row, &task->samples, i, NULL);
            rs_row_fit_afresh(&row);
        }
        write_results(&row, task, i);
    }
    rs_row_close(&row);
    return is_open;
}

ranksplit_error rs_split_rows(const rs_loadings *loadings, const rs_rows_task *task, int threads) {
    const int64_t rows = task->samples.cols;
    const double work = (double)rows * (double)loadings->cols * (double)(loadings->factors + 16);
    const int shares = (int)rs_max(1, rs_min(rs_threads_for(threads, work), rows));
    bool done = true;
#pragma omp parallel for num_threads(shares) schedule(static, 1) reduction(&& : done)
    for (int s = 0; s < shares; s++) {
        done = split_share(loadings, task, rows * s / shares, rows * (s + 1) / shares) && done;
    }
    return done ? RANKSPLIT_OK : RANKSPLIT_ERROR_MEMORY;
}

void rs_score_series(const double *cell_scores, int64_t cells, int64_t width, double *row_scores) {
    for (int64_t i = 0; i < cells / width; i++) {
        double squares = 0;
        double count = 0;
        for (const double *at = cell_scores + i * width; at < cell_scores + (i + 1) * width; at++) {
            squares += isnan(*at) ? 0 : *at * *at;
            count += !isnan(*at);
        }
        row_scores[i] = count > 0 ? sqrt(squares / count) : NAN;
    }
}
