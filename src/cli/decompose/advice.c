/* Warnings about inputs and results that are valid, but probably not what the user wants. */
#include "cli/column_scales.h"
#include "cli/decompose/job.h"
#include "cli/ending.h"

#include <inttypes.h>
#include <math.h>

typedef struct place_name {
    char text[80];
} place_name;

/* A row's or column's label, or else its number. */
static place_name name_place(const name_list *labels, int64_t per_place, int64_t index) {
    place_name name;
    if (labels->count > 0 && *labels->items[index * per_place])
        snprintf(name.text, sizeof name.text, "'%.70s'", labels->items[index * per_place]);
    else
        snprintf(name.text, sizeof name.text, "%" PRId64, index + 1);
    return name;
}

static bool is_all_missing(const dataset *data) {
    for (int64_t j = 0; j < data->cols; j++)
        for (int64_t i = 0; i < data->rows; i++)
            if (!isnan(dataset_entry(data, i, j)))
                return false;
    return true;
}

bool advise_on_input(decompose_job *job, failure *why) {
    const dataset *data = &job->window;
    if (is_all_missing(data))
        return FAIL(why, "every entry of '%s' is missing; check how it was made",
                    job->flags.inputs.items[0]);
    if (data->is_frames)
        return data->cols > 1 ||
               warn(&job->warnings, "one frame alone does not show what moves; give a sequence",
                    why);
    if (data->rows == 1 || data->cols == 1)
        return warn(&job->warnings, "one row or column alone has no low-rank pattern; give several",
                    why);
    const int64_t rows_for_a_scale = 8;
    if (job->flags.standardize || data->rows < rows_for_a_scale)
        return true;
    const scale_spread spread = estimate_scale_spread(data);
    failure warning = {""};
    if (spread.ratio >= 100)
        failure_set(&warning,
                    "column %s varies about %.3g times as much as column %s, and will outweigh "
                    "it; if their units differ, add --standardize",
                    name_place(&data->labels.columns, 1, spread.greatest).text, spread.ratio,
                    name_place(&data->labels.columns, 1, spread.least).text);
    return warn(&job->warnings, warning.text, why);
}

static bool warn_of_empty_lines(decompose_job *job, bool of_rows, failure *why) {
    const dataset *data = &job->window;
    const int64_t length = of_rows ? data->cols : data->rows;
    int64_t count = 0;
    int64_t first = 0;
    for (int64_t line = 0; line < (of_rows ? data->rows : data->cols); line++) {
        int64_t k = 0;
        while (k < length && isnan(dataset_entry(data, of_rows ? line : k, of_rows ? k : line)))
            k++;
        if (k == length && count++ == 0)
            first = line;
    }
    if (count == 0)
        return true;
    const char *unit = data->is_frames ? (of_rows ? "sample" : "frame")
                       : of_rows       ? "row"
                                       : "column";
    const place_name name = of_rows
                                ? name_place(&data->labels.rows, data->labels.label_columns, first)
                                : name_place(&data->labels.columns, 1, job->first_frame + first);
    failure warning;
    failure_set(&warning,
                "%" PRId64
                " %s%s all missing, first %s %s; nothing can fill that in, so L is 0 there",
                count, unit, count == 1 ? " is" : "s are", unit, name.text);
    return warn(&job->warnings, warning.text, why);
}

bool advise_on_weights(decompose_job *job, const ranksplit_info *info, failure *why) {
    const int64_t full_rank = info->rows < info->cols ? info->rows : info->cols;
    const double usual_weight = 1 / sqrt(fmax((double)info->rows, (double)info->cols));
    if (full_rank == 1 || info->objective == 0 || info->status == RANKSPLIT_INTERRUPTED)
        return true;
    failure warning = {""};
    if (info->rank == 0)
        failure_set(&warning,
                    "L is all zero; raise --sparse-weight from %.3g, or lower --noise from %.3g",
                    info->sparse_weight, info->noise);
    else if (info->sparse_share == 0 &&
             (info->rank == full_rank || info->sparse_weight > 2 * usual_weight))
        failure_set(&warning,
                    "S is all zero, so L is the input%s; lower --sparse-weight from %.3g (the "
                    "default is %.3g)%s",
                    info->noise > 0 ? " less noise" : "", info->sparse_weight, usual_weight,
                    info->noise > 0 ? ", or lower --noise" : "");
    return warn(&job->warnings, warning.text, why);
}

/* One window's advice stands for all. */
bool advise_on_window(decompose_job *job, failure *why) {
    if (job->was_advised)
        return true;
    const ranksplit_info *info = ranksplit_result_info(job->result);
    const size_t warnings_before = job->warnings.count;
    const bool ok = advise_on_weights(job, info, why) &&
                    (info->missing == 0 ||
                     (warn_of_empty_lines(job, true, why) && warn_of_empty_lines(job, false, why)));
    job->was_advised = job->warnings.count > warnings_before;
    return ok;
}

bool advise_on_outcome(decompose_job *job, failure *why) {
    const ranksplit_info *info = &job->total;
    const ranksplit_settings *settings = &job->flags.settings;
    if (info->status != RANKSPLIT_INTERRUPTED || is_last_window(job))
        return warn_if_unfinished(&job->warnings, info->status, info->gap, settings->tol,
                                  settings->max_iter,
                                  job->window_count > 1 ? " in some windows" : "", why);
    failure warning;
    failure_set(&warning, "interrupted; only the first %" PRId64 " frames are written", info->cols);
    return warn(&job->warnings, warning.text, why);
}
