#include "cli/learn.h"

#include "cli/problem.h"

#include <omp.h>

static ranksplit_model_settings model_settings(const dataset *data, bool refine) {
    ranksplit_model_settings settings;
    ranksplit_default_model_settings(&settings, sizeof settings);
    if (data->is_frames) {
        settings.width = data->frame.width;
        settings.height = data->frame.height;
        settings.channels = data->frame.channels;
        settings.region = data->roi.inside;
    }
    settings.refine = refine;
    return settings;
}

int64_t frames_to_learn_from(const dataset *data, bool refine, int64_t *picked) {
    const ranksplit_model_settings settings = model_settings(data, refine);
    return ranksplit_model_pick_frames(&settings, data->cols, picked);
}

bool learn_model(const dataset *data, const ranksplit_result *result, bool refine,
                 const ranksplit_model *previous, ranksplit_model **model, failure *why) {
    ranksplit_model_settings settings = model_settings(data, refine);
    settings.previous = previous;
    ranksplit_message message = {""};
    return ranksplit_model_create(result, &settings, model, &message) == RANKSPLIT_OK ||
           FAIL(why, "%s; --write low_rank,sparse,noise needs no model", message.text);
}

double learning_memory(const dataset *data, bool refine) {
    const ranksplit_model_settings wanted = model_settings(data, refine);
    const int threads = omp_get_max_threads();
    ranksplit_matrix whole_frames = problem_matrix(data);
    whole_frames.rows = data->rows;
    return (double)ranksplit_model_memory_need(&wanted, threads) +
           (data->roi.inside ? (double)ranksplit_region_memory_need(&whole_frames, threads) : 0);
}

double model_memory(const dataset *data, bool refine) {
    const ranksplit_model_settings wanted = model_settings(data, refine);
    return (double)ranksplit_model_memory_need(&wanted, 1);
}
