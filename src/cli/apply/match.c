/* Holds the input against the model. */
#include "cli/apply/job.h"
#include "cli/column_scales.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

static const ranksplit_model_info *model_info(const apply_job *job) {
    return ranksplit_model_get_info(job->saved.model);
}

bool check_kind_of_input(const apply_job *job, failure *why) {
    const bool is_matrix = input_is_matrix(&job->in);
    return is_matrix == (model_info(job)->width == 0) ||
           FAIL(why, "the model '%s' is for %s, but '%s' holds %s; give a model made from those",
                job->model_name, is_matrix ? "frames" : "rows of a table",
                job->flags.inputs.items[0], is_matrix ? "rows of a table" : "frames");
}

/* 8 or 16; 0 for the levels of other types. */
static int bits_of(level_range levels) {
    return levels.black != 0            ? 0
           : levels.white == UINT8_MAX  ? 8
           : levels.white == UINT16_MAX ? 16
                                        : 0;
}

bool match_frames_to_model(const apply_job *job, failure *why) {
    const ranksplit_model_info *info = model_info(job);
    const frame_shape shape = job->data.frame;
    const char *model = job->model_name;
    const char *name = job->flags.inputs.items[0];
    if (shape.width != info->width || shape.height != info->height)
        return FAIL(why,
                    "the model '%s' is for frames of %" PRId64 "x%" PRId64
                    ", but those of '%s' are %" PRId64 "x%" PRId64
                    "; if they show the same scene, add --resize %" PRId64 "x%" PRId64,
                    model, info->width, info->height, name, shape.width, shape.height, info->width,
                    info->height);
    if (shape.channels != info->channels)
        return FAIL(why,
                    "the model '%s' is for colour, but the frames of '%s' are grey; make the model "
                    "with --gray",
                    model, name);
    const int model_bits = bits_of(job->saved.levels);
    const int bits = 8 * (int)sample_size(shape.type);
    if (sample_is_integer(shape.type) && model_bits != 0 && bits != model_bits)
        return FAIL(why,
                    "the model '%s' is for %d-bit frames, but those of '%s' have %d bits; convert "
                    "them, or make a model from them",
                    model, model_bits, name, bits);
    return true;
}

bool match_rows_to_model(apply_job *job, failure *why) {
    dataset *data = &job->data;
    const char *name = job->flags.inputs.items[0];
    if (data->cols != model_info(job)->length)
        return FAIL(why,
                    "the model '%s' is for rows of %" PRId64
                    " numbers, but those of '%s' have %" PRId64 "; give the same columns%s",
                    job->model_name, model_info(job)->length, name, data->cols,
                    job->in.kind == INPUT_TABLE ? ", or set --labels" : ", as (rows, columns)");
    const name_list *wanted = &job->saved.column_names;
    const name_list *given = &data->labels.columns;
    for (size_t j = 0; j < wanted->count && j < given->count; j++)
        if (strcmp(wanted->items[j], given->items[j]) != 0)
            return FAIL(why,
                        "the model '%s' has the column '%s' where '%s' has '%s'; give the same "
                        "columns in the same order",
                        job->model_name, wanted->items[j], name, given->items[j]);
    if (!job->saved.column_scales)
        return true;
    if (!(data->column_scales = calloc((size_t)data->cols, sizeof(double))))
        return FAIL_MEMORY(why);
    memcpy(data->column_scales, job->saved.column_scales, data->cols * sizeof(double));
    return divide_by_column_scales(data, why);
}
