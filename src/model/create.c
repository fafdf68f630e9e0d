/* The public calls that make a model from a result. */
#include "src/base/matrix.h"
#include "src/base/minmax.h"
#include "src/base/structs.h"
#include "src/model/worker.h"
#include "src/solver/solved.h"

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

static ranksplit_error check_frames(const ranksplit_model_settings *s, int64_t length, int64_t rows,
                                    ranksplit_message *message) {
    RS_REQUIRE(length == rows || s->region == NULL,
               "the region has %lld entries inside, but the matrix has %lld rows",
               (long long)length, (long long)rows);
    RS_REQUIRE(
        length == rows, "frames of %lldx%lldx%d have %lld entries, but the matrix has %lld rows",
        (long long)s->width, (long long)s->height, s->channels, (long long)length, (long long)rows);
    const ranksplit_model_info *before = ranksplit_model_get_info(s->previous);
    RS_REQUIRE(before == NULL || !s->refine ||
                   (before->refined && before->width == s->width && before->height == s->height &&
                    before->channels == s->channels),
               "the previous model must be a refined one of frames of the same size");
    return RANKSPLIT_OK;
}

static ranksplit_error create_of_frames(const ranksplit_result *result,
                                        const ranksplit_model_settings *s, ranksplit_model **model,
                                        ranksplit_message *message) {
    const rs_view frames = rs_solved_from(result).matrix;
    const rs_shape shape = rs_frame_shape(s->width, s->height, s->channels);
    const rs_region region = {.inside = (uint8_t *)s->region};
    RS_TRY(check_frames(s, rs_region_length(&region, &shape), frames.rows, message));
    int64_t picked[RS_MOST_KEYFRAMES];
    const int64_t count = rs_pick_keyframes(frames.cols, picked);
    rs_keyframes keyframes;
    rs_levels levels = RS_NO_LEVELS;
    bool copied = rs_keyframes_open(&keyframes, shape, frames.type, count);
    for (int64_t k = 0; copied && k < count; k++) {
        const rs_view frame = rs_columns(&frames, picked[k], 1);
        rs_levels_widen(&levels, &frame);
        copied = rs_keyframes_add(&keyframes, &frame, 0, &region);
    }
    const rs_frames_source source = {.keyframes = &keyframes,
                                     .span = frames.cols,
                                     .region = s->region,
                                     .refine = s->refine,
                                     .previous = s->previous,
                                     .result = result,
                                     .solver = rs_keyframe_solver(ranksplit_result_info(result)),
                                     .levels = rs_picture_levels(levels, frames.type)};
    ranksplit_result *solve = NULL;
    const ranksplit_error error =
        copied ? rs_model_of_frames(&source, model, &solve, message)
               : rs_model_deliver(NULL, RANKSPLIT_ERROR_MEMORY, model, message);
    ranksplit_result_free(solve);
    rs_keyframes_close(&keyframes);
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
    return s.width > 0 ? create_of_frames(result, &s, model, message)
                       : rs_model_of_table(result, NULL, NULL, model, message);
}

int64_t ranksplit_model_pick_frames(const ranksplit_model_settings *settings, int64_t frames,
                                    int64_t *picked) {
    ranksplit_model_settings s;
    if (take_settings(settings, &s, NULL) != RANKSPLIT_OK || s.width == 0 || frames <= 0 ||
        picked == NULL) {
        return 0;
    }
    return rs_pick_keyframes(frames, picked);
}

static uint64_t source_bytes(rs_keyframes *keyframes, bool refine, int threads) {
    const ranksplit_info solved = {.threads = threads > 0 ? threads : ranksplit_default_threads()};
    return rs_frames_source_bytes(&(rs_frames_source){
        .keyframes = keyframes, .refine = refine, .solver = rs_keyframe_solver(&solved)});
}

uint64_t ranksplit_model_memory_need(const ranksplit_model_settings *settings, int threads) {
    ranksplit_model_settings s;
    if (take_settings(settings, &s, NULL) != RANKSPLIT_OK || s.width == 0) {
        return 0;
    }
    threads = threads > 0 ? threads : ranksplit_default_threads();
    const rs_shape shape = rs_frame_shape(s.width, s.height, s.channels);
    /* The settings do not tell the frames' type, so the bound is that of the widest. */
    rs_keyframes keyframes = {shape, RANKSPLIT_DOUBLE, .count = RS_MOST_KEYFRAMES};
    const uint64_t learning = source_bytes(&keyframes, s.refine, threads);
    const uint64_t splitting = threads * rs_worker_bytes(shape);
    return rs_scene_bytes(shape, s.refine) + (learning > splitting ? learning : splitting);
}

uint64_t ranksplit_region_memory_need(const ranksplit_matrix *whole_frames, int threads) {
    rs_view view;
    if (rs_take_shape(whole_frames, &view, NULL) != RANKSPLIT_OK) {
        return 0;
    }
    rs_keyframes keyframes = {
        {.length = view.rows}, view.type, .count = rs_min(view.cols, RS_MOST_KEYFRAMES)};
    return view.rows + source_bytes(&keyframes, false, threads);
}
