#include "cli/learn.h"

#include "cli/problem.h"

#include <omp.h>
#include <string.h>

enum {
    REGION_FRAMES = RANKSPLIT_MOST_MODEL_FRAMES /* as many as the refinement studies */
};

static ranksplit_model_settings model_settings(const dataset *data, bool refine) {
    ranksplit_model_settings settings;
    ranksplit_default_model_settings(&settings, sizeof settings);
    if (data->is_frames) {
        settings.width = data->frame.width;
        settings.height = data->frame.height;
        settings.channels = data->frame.channels;
    }
    settings.refine = refine;
    return settings;
}

/* A model is of whole frames, which a region's result lacks. So it is learnt from a second, small
 * solve, of a sample of frames with a flat outside. */
static ranksplit_matrix region_sample(const dataset *data, ranksplit_settings *settings) {
    ranksplit_default_settings(settings, sizeof *settings);
    settings->tol = 1e-3;
    settings->max_iter = 100;
    settings->backend = RANKSPLIT_BACKEND_CPU;
    settings->threads = omp_get_max_threads();
    ranksplit_matrix sample = problem_matrix(data);
    sample.rows = data->rows;
    sample.cols = data->cols < REGION_FRAMES ? data->cols : REGION_FRAMES;
    return sample;
}

int64_t frames_to_learn_from(const dataset *data, int64_t *picked) {
    if (!data->roi.inside)
        return ranksplit_model_frames(data->cols, picked);
    const int64_t count = data->cols < REGION_FRAMES ? data->cols : REGION_FRAMES;
    for (int64_t j = 0; j < count; j++)
        picked[j] = j * data->cols / count;
    return count;
}

static ranksplit_error learn_from_region(const dataset *data, const ranksplit_info *solved,
                                         const ranksplit_model_settings *wanted,
                                         ranksplit_model **model, ranksplit_message *message) {
    ranksplit_settings settings;
    ranksplit_matrix sample = region_sample(data, &settings);
    settings.noise = solved->noise;
    settings.nonneg = solved->nonneg;
    const size_t size = frame_bytes(data->frame);
    buffer frames = {0};
    if (!buffer_reserve(&frames, (size_t)sample.cols, size))
        return RANKSPLIT_ERROR_MEMORY;
    int64_t picked[REGION_FRAMES];
    const int64_t count = frames_to_learn_from(data, picked);
    for (int64_t j = 0; j < count; j++)
        memcpy(frames.bytes + j * size, dataset_frame(data, picked[j]), size);
    region_flatten_outside(&data->roi, data->frame, frames.bytes, sample.cols);
    sample.data = frames.bytes;
    ranksplit_result *result = NULL;
    ranksplit_error error = ranksplit_decompose(&sample, &settings, &result, message);
    if (error == RANKSPLIT_OK)
        error = ranksplit_model_create(result, wanted, model, message);
    ranksplit_result_free(result);
    buffer_free(&frames);
    return error;
}

bool learn_model(const dataset *data, const ranksplit_result *result, bool refine,
                 const ranksplit_model *previous, ranksplit_model **model, failure *why) {
    ranksplit_model_settings settings = model_settings(data, refine);
    settings.previous = refine ? previous : NULL;
    ranksplit_message message = {"out of memory for the model"};
    const ranksplit_error error =
        data->roi.inside
            ? learn_from_region(data, ranksplit_result_info(result), &settings, model, &message)
            : ranksplit_model_create(result, &settings, model, &message);
    return error == RANKSPLIT_OK ||
           FAIL(why, "%s; --write low_rank,sparse,noise needs no model", message.text);
}

double learning_memory(const dataset *data, bool refine) {
    const ranksplit_model_settings wanted = model_settings(data, refine);
    const double need = (double)ranksplit_model_memory_need(&wanted, omp_get_max_threads());
    if (!data->roi.inside)
        return need;
    ranksplit_settings settings;
    const ranksplit_matrix sample = region_sample(data, &settings);
    uint64_t solving = 0;
    (void)ranksplit_memory_need(&sample, &settings, sample.cols, &solving);
    return need + (double)solving + (double)sample.cols * (double)frame_bytes(data->frame);
}

double model_memory(const dataset *data, bool refine) {
    const ranksplit_model_settings wanted = model_settings(data, refine);
    return (double)ranksplit_model_memory_need(&wanted, 1);
}
