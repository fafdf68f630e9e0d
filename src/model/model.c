/* Makes a model from a result. */
#include "src/model/model.h"

#include <stdlib.h>

#include "src/base/memory.h"
#include "src/base/structs.h"
#include "src/vision/learn.h"
#include "src/vision/study.h"

static const ranksplit_model_settings defaults = {
    .struct_size = sizeof defaults, .channels = 1, .refine = 1};

void ranksplit_default_model_settings(ranksplit_model_settings *settings, size_t struct_size) {
    rs_give_struct(settings, struct_size, &defaults, sizeof defaults);
}

static ranksplit_error take_settings(const ranksplit_model_settings *given,
                                     ranksplit_model_settings *s, ranksplit_message *message) {
    *s = defaults;
    if (given != NULL) {
        RS_TRY(rs_take_struct("ranksplit_model_settings", given,
                              offsetof(ranksplit_model_settings, region) + sizeof(void *), s,
                              sizeof *s, message));
    }
    if (s->width == 0 && s->height == 0) {
        RS_REQUIRE(s->region == NULL, "a region needs frames; set width and height");
        return RANKSPLIT_OK;
    }
    return rs_check_frame_shape(s->width, s->height, s->channels, message);
}

bool rs_model_open_table(ranksplit_model *model, int64_t rank, int64_t length) {
    model->info.rank = rank;
    model->info.length = length;
    model->basis = rs_allocate(rank, length, sizeof(double));
    model->values = rs_allocate(rank, 1, sizeof(double));
    return model->basis != NULL && model->values != NULL;
}

static void fill_common(ranksplit_model *model, const rs_solved *solved) {
    model->version = RANKSPLIT_MODEL_VERSION;
    model->nonneg = solved->info->nonneg != 0;
    model->unit = solved->unit;
    model->sparse_weight = solved->info->sparse_weight;
    model->noise_weight = solved->info->noise_weight;
}

static ranksplit_error fill_table(ranksplit_model *model, const rs_solved *solved) {
    fill_common(model, solved);
    const int64_t length = solved->matrix.cols;
    if (!rs_model_open_table(model, solved->info->rank, length)) {
        return RANKSPLIT_ERROR_MEMORY;
    }
    for (int64_t j = 0; j < model->info.rank; j++) {
        rs_view_read(&solved->v, 0, j, length, model->basis + j * length);
        model->values[j] = rs_solved_value(solved, j);
    }
    return RANKSPLIT_OK;
}

static ranksplit_error fill_frames(ranksplit_model *model, const rs_solved *solved,
                                   const ranksplit_model_settings *s, ranksplit_message *message) {
    const rs_shape shape = rs_frame_shape(s->width, s->height, s->channels);
    RS_REQUIRE(shape.length == solved->matrix.rows,
               "frames of %lldx%lldx%d have %lld entries, but the matrix has %lld rows",
               (long long)s->width, (long long)s->height, s->channels, (long long)shape.length,
               (long long)solved->matrix.rows);
    fill_common(model, solved);
    if (!s->refine) {
        return rs_scene_from_factors(&model->scene, shape, solved);
    }
    const ranksplit_model *previous = s->previous;
    if (previous == NULL) {
        return rs_scene_learn(&model->scene, shape, solved, NULL, 0);
    }
    RS_REQUIRE(previous->info.refined && previous->info.width == s->width &&
                   previous->info.height == s->height && previous->info.channels == s->channels,
               "the previous model must be a refined one of frames of the same size");
    return rs_scene_learn(&model->scene, shape, solved, &previous->scene, previous->unit);
}

static ranksplit_error fill_region(ranksplit_model *model, const rs_solved *solved,
                                   const ranksplit_model_settings *s, ranksplit_message *message) {
    const rs_shape shape = rs_frame_shape(s->width, s->height, s->channels);
    rs_region *region = &model->region;
    region->inside = rs_allocate(shape.pixels, 1, 1);
    if (region->inside == NULL) {
        return RANKSPLIT_ERROR_MEMORY;
    }
    for (int64_t i = 0; i < shape.pixels; i++) {
        region->inside[i] = s->region[i] != 0 ? UINT8_MAX : 0;
    }
    const int64_t length = rs_region_length(region, &shape);
    RS_REQUIRE(length == solved->matrix.rows,
               "the region has %lld entries inside, but the matrix has %lld rows",
               (long long)length, (long long)solved->matrix.rows);
    region->fill = s->previous != NULL && s->previous->region.inside != NULL
                       ? s->previous->region.fill
                       : rs_region_choose_fill(&solved->matrix, s->channels);
    void *frames = NULL;
    ranksplit_result *result = NULL;
    ranksplit_error error = rs_region_solve(region, &shape, solved, &frames, &result, message);
    if (error == RANKSPLIT_OK) {
        const rs_solved whole = rs_solved_from(result);
        error = fill_frames(model, &whole, s, message);
    }
    ranksplit_result_free(result);
    free(frames);
    return error;
}

ranksplit_error rs_model_deliver(ranksplit_model *model, ranksplit_error error,
                                 ranksplit_model **out, ranksplit_message *message) {
    if (error == RANKSPLIT_OK) {
        rs_model_describe(model);
        *out = model;
        return error;
    }
    if (error == RANKSPLIT_ERROR_MEMORY || error == RANKSPLIT_ERROR_NUMERIC) {
        rs_say(message, "cannot make the model: %s", ranksplit_error_text(error));
    }
    ranksplit_model_free(model);
    return error;
}

ranksplit_error ranksplit_model_create(const ranksplit_result *result,
                                       const ranksplit_model_settings *settings,
                                       ranksplit_model **model, ranksplit_message *message) {
    RS_REQUIRE(model != NULL, "the place for the model is NULL");
    *model = NULL;
    RS_REQUIRE(result != NULL, "the result is NULL");
    ranksplit_model_settings s;
    RS_TRY(take_settings(settings, &s, message));
    ranksplit_model *made = calloc(1, sizeof *made);
    if (made == NULL) {
        return rs_model_deliver(made, RANKSPLIT_ERROR_MEMORY, model, message);
    }
    const rs_solved solved = rs_solved_from(result);
    const ranksplit_error error = s.region != NULL ? fill_region(made, &solved, &s, message)
                                  : s.width > 0    ? fill_frames(made, &solved, &s, message)
                                                   : fill_table(made, &solved);
    return rs_model_deliver(made, error, model, message);
}

int64_t ranksplit_model_pick_frames(const ranksplit_model_settings *settings, int64_t frames,
                                    int64_t *picked) {
    ranksplit_model_settings s;
    if (take_settings(settings, &s, NULL) != RANKSPLIT_OK || s.width == 0 || frames <= 0 ||
        picked == NULL) {
        return 0;
    }
    return s.region != NULL ? rs_region_pick_frames(frames, picked)
                            : rs_pick_frames(frames, false, picked);
}

const ranksplit_model_info *ranksplit_model_get_info(const ranksplit_model *model) {
    return model != NULL ? &model->info : NULL;
}

void ranksplit_model_free(ranksplit_model *model) {
    if (model != NULL) {
        free(model->basis);
        free(model->values);
        free(model->region.inside);
        rs_scene_close(&model->scene);
        free(model);
    }
}

uint64_t ranksplit_model_memory_need(const ranksplit_model_settings *settings, int threads) {
    ranksplit_model_settings s;
    if (take_settings(settings, &s, NULL) != RANKSPLIT_OK || s.width == 0) {
        return 0;
    }
    return rs_scene_memory_need(rs_frame_shape(s.width, s.height, s.channels), s.refine,
                                threads > 0 ? threads : ranksplit_default_threads());
}
