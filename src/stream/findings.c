#include "src/stream/findings.h"

#include "src/base/memory.h"

static bool open_doubles(const rs_batch *batch, unsigned output, int64_t per_row, double **array) {
    const bool is_wanted = (batch->outputs & output) != 0;
    if (is_wanted && *array == NULL) {
        *array = rs_allocate(batch->samples.cols, per_row, sizeof **array);
    }
    return !is_wanted || *array != NULL;
}

bool rs_open_findings(rs_batch *batch) {
    ranksplit_batch *shown = &batch->shown;
    const int64_t cols = batch->samples.rows;
    return open_doubles(batch, RANKSPLIT_WANT_FILLED, cols, &shown->filled) &&
           open_doubles(batch, RANKSPLIT_WANT_SCORES, cols, &shown->cell_scores) &&
           open_doubles(batch, RANKSPLIT_WANT_SCORES, batch->period, &shown->row_scores);
}

static double *skip(double *array, int64_t entries) {
    return array != NULL ? array + entries : NULL;
}

bool rs_split_refitted(const rs_batch *batch, int64_t first, int64_t count) {
    const ranksplit_batch *shown = &batch->shown;
    const int64_t cols = batch->samples.rows;
    const ranksplit_parts parts = rs_batch_parts(batch, first);
    const rs_rows_task task = {.samples = rs_columns(&batch->samples, first, count),
                               .type = parts.type,
                               .low_rank = parts.low_rank,
                               .sparse = parts.sparse,
                               .noise = parts.noise,
                               .filled = skip(shown->filled, first * cols),
                               .cell_scores = skip(shown->cell_scores, first * cols),
                               .row_scores = skip(shown->row_scores, first * batch->period),
                               .known_states =
                                   batch->states != NULL ? batch->states + first * cols : NULL};
    if (rs_split_rows(&batch->stretch->model->loadings, &task, 1) != RANKSPLIT_OK) {
        return false;
    }
    if (batch->period > 1 && task.cell_scores != NULL) {
        rs_score_series(task.cell_scores, count * cols, cols / batch->period, task.row_scores);
    }
    return true;
}
