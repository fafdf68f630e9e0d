/* A model's life, and making one from a result or from keyframes. */
#include "src/model/model.h"

#include <stdlib.h>
#include <string.h>

#include "src/base/memory.h"
#include "src/base/structs.h"
#include "src/solver/solved.h"
#include "src/table/spectrum.h"
#include "src/vision/plain.h"

ranksplit_model *rs_model_new(void) {
    ranksplit_model *model = rs_allocate_zeros(1, 1, sizeof *model);
    if (model != NULL) {
        atomic_init(&model->holders, 1);
        model->version = RS_PLAIN_VERSION;
    }
    return model;
}

ranksplit_model *rs_model_hold(const ranksplit_model *model) {
    ranksplit_model *held = (ranksplit_model *)model;
    if (held != NULL) {
        atomic_fetch_add(&held->holders, 1);
    }
    return held;
}

void ranksplit_model_free(ranksplit_model *model) {
    if (model != NULL && atomic_fetch_sub(&model->holders, 1) == 1) {
        free(model->basis);
        free(model->values);
        free(model->column_scales);
        free(model->column_names);
        rs_loadings_close(&model->loadings);
        free(model->region.inside);
        rs_scene_close(&model->scene);
        free(model);
    }
}

const ranksplit_model_info *ranksplit_model_get_info(const ranksplit_model *model) {
    return model != NULL ? &model->info : NULL;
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

static void take_weights(ranksplit_model *model, const ranksplit_info *solved) {
    model->nonneg = solved->nonneg != 0;
    model->sparse_weight = solved->sparse_weight;
    model->noise_weight = solved->noise_weight;
}

bool rs_model_open_table(ranksplit_model *model, int64_t rank, int64_t length) {
    model->info.rank = rank;
    model->info.length = length;
    model->basis = rs_allocate(rank, length, sizeof(double));
    model->values = rs_allocate(rank, 1, sizeof(double));
    return model->basis != NULL && model->values != NULL;
}

static bool copy_scales(ranksplit_model *model, const double *scales) {
    model->column_scales = rs_allocate(model->info.length, 1, sizeof *scales);
    if (model->column_scales != NULL) {
        memcpy(model->column_scales, scales, model->info.length * sizeof *scales);
    }
    return model->column_scales != NULL;
}

static bool join_names(ranksplit_model *model, const char *const *names) {
    for (int64_t j = 0; j < model->info.length; j++) {
        model->names_size += (int64_t)strlen(names[j]) + 1;
    }
    char *end = model->column_names = rs_allocate(model->names_size, 1, 1);
    for (int64_t j = 0; end != NULL && j < model->info.length; j++) {
        end = stpcpy(end, names[j]) + 1;
    }
    return end != NULL;
}

/* NULL if memory is short. */
static ranksplit_model *new_table(int64_t rank, int64_t length, const double *scales,
                                  const char *const *names) {
    ranksplit_model *made = rs_model_new();
    if (made == NULL || !rs_model_open_table(made, rank, length) ||
        (scales != NULL && !copy_scales(made, scales)) ||
        (names != NULL && !join_names(made, names))) {
        ranksplit_model_free(made);
        return NULL;
    }
    return made;
}

ranksplit_error rs_model_of_refit(const ranksplit_refit *refit, const double *scales,
                                  const char *const *names, ranksplit_model **model,
                                  ranksplit_message *message) {
    ranksplit_model *made = new_table(refit->info.rank, refit->info.cols, scales, names);
    if (made == NULL || rs_loadings_copy(&made->loadings, &refit->loadings) != RANKSPLIT_OK) {
        return rs_model_deliver(made, RANKSPLIT_ERROR_MEMORY, model, message);
    }
    made->version = RS_REFIT_VERSION;
    take_weights(made, refit->info.solve);
    rs_spectrum_of_rows spectrum = {made->info.rank, made->basis, .values = made->values};
    const ranksplit_error error =
        rs_find_spectrum(&refit->loadings, refit->root, scales, &spectrum);
    made->unit = spectrum.unit;
    return rs_model_deliver(made, error, model, message);
}

ranksplit_error rs_model_of_table(const ranksplit_result *result, const double *scales,
                                  const char *const *names, ranksplit_model **model,
                                  ranksplit_message *message) {
    const rs_solved solved = rs_solved_from(result);
    const int64_t length = solved.matrix.cols;
    ranksplit_model *made = new_table(solved.info->rank, length, scales, names);
    if (made == NULL) {
        return rs_model_deliver(made, RANKSPLIT_ERROR_MEMORY, model, message);
    }
    take_weights(made, solved.info);
    made->unit = solved.unit;
    for (int64_t j = 0; j < made->info.rank; j++) {
        rs_view_read(&solved.v, 0, j, length, made->basis + j * length);
        made->values[j] = rs_solved_value(&solved, j);
    }
    return rs_model_deliver(made, RANKSPLIT_OK, model, message);
}

/* A later model keeps the fill, so that it sees the frames as the one before did. */
static bool take_region(rs_region *region, const rs_frames_source *source) {
    const rs_shape *shape = &source->keyframes->shape;
    if (!rs_region_open(region, shape, source->region)) {
        return false;
    }
    const rs_view frames = rs_keyframes_view(source->keyframes);
    const ranksplit_model *previous = source->previous;
    region->fill = previous != NULL && previous->region.inside != NULL
                       ? previous->region.fill
                       : rs_region_choose_fill(region, shape, &frames);
    rs_keyframes_fill(source->keyframes, region);
    return true;
}

static rs_lesson lesson_from(const rs_frames_source *source, const rs_region *region) {
    return (rs_lesson){.shape = source->keyframes->shape,
                       .keyframes = rs_keyframes_view(source->keyframes),
                       .span = source->span,
                       .rank = source->rank,
                       .region = region,
                       .previous = source->previous != NULL ? &source->previous->scene : NULL,
                       .solver = source->solver,
                       .picture = source->picture,
                       .is_aligned = source->is_aligned};
}

/* Without refinement the scene is L itself, which takes a solve of whole frames. */
static bool plain_scene_needs_solve(const rs_frames_source *source) {
    return source->result == NULL || source->region != NULL;
}

static ranksplit_error learn_scene(ranksplit_model *model, const rs_frames_source *source,
                                   ranksplit_result **solve, ranksplit_message *message) {
    const rs_lesson lesson = lesson_from(source, &model->region);
    if (source->refine) {
        return rs_scene_learn(&model->scene, &lesson, solve, message);
    }
    if (plain_scene_needs_solve(source)) {
        const ranksplit_matrix keyframes = rs_public_matrix(&lesson.keyframes);
        RS_TRY(ranksplit_decompose(&keyframes, &lesson.solver, solve, message));
    }
    const rs_solved solved = rs_solved_from(*solve != NULL ? *solve : source->result);
    return rs_scene_from_factors(&model->scene, lesson.shape, &solved);
}

ranksplit_error rs_model_of_frames(const rs_frames_source *source, ranksplit_model **model,
                                   ranksplit_result **solve, ranksplit_message *message) {
    *solve = NULL;
    ranksplit_model *made = rs_model_new();
    if (made == NULL || (source->region != NULL && !take_region(&made->region, source))) {
        return rs_model_deliver(made, RANKSPLIT_ERROR_MEMORY, model, message);
    }
    const ranksplit_error error = learn_scene(made, source, solve, message);
    if (error == RANKSPLIT_OK) {
        take_weights(made, ranksplit_result_info(source->result != NULL ? source->result : *solve));
        made->unit = made->scene.unit;
        made->levels = source->levels;
        made->has_levels = true;
    }
    return rs_model_deliver(made, error, model, message);
}

ranksplit_settings rs_keyframe_solver(const ranksplit_info *solved) {
    ranksplit_settings settings;
    ranksplit_default_settings(&settings, sizeof settings);
    settings.tol = RS_FRAMES_TOL;
    settings.nonneg = solved->nonneg;
    settings.threads = solved->threads;
    settings.instruction_set = solved->instruction_set;
    return settings;
}

uint64_t rs_frames_source_bytes(const rs_frames_source *source) {
    const rs_lesson lesson = lesson_from(source, &(rs_region){0});
    const ranksplit_matrix keyframes = rs_public_matrix(&lesson.keyframes);
    uint64_t working = 0;
    if (source->refine) {
        working = rs_learning_bytes(&lesson);
    } else if (plain_scene_needs_solve(source)) {
        (void)ranksplit_memory_need(&keyframes, &lesson.solver, keyframes.cols, &working);
    }
    return working + keyframes.rows * keyframes.cols * rs_type_size(keyframes.type);
}
