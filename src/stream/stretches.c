/* Gives each stretch of time its model, and joins it to the one before. */
#include <omp.h>
#include <stdlib.h>

#include "src/base/memory.h"
#include "src/base/message.h"
#include "src/base/minmax.h"
#include "src/stream/state.h"

enum {
    LONGEST_FADE = 100 /* frames: a change of 255 levels then takes steps that hardly show */
};

static ranksplit_error out_of_memory(ranksplit_message *message) {
    return RS_FAIL(message, RANKSPLIT_ERROR_MEMORY, "out of memory for the next stretch's model");
}

void rs_note_levels(ranksplit_stream *stream, const rs_view *frames) {
    if (stream->request.is_frames && !stream->levels_are_fixed) {
        rs_levels_widen(&stream->levels, frames);
    }
}

static bool count_solve(ranksplit_stream *stream, const rs_stretch_source *source,
                        const ranksplit_model *model, ranksplit_result *solve) {
    ranksplit_result_free(stream->result);
    stream->result = solve;
    const ranksplit_info *info = ranksplit_result_info(solve);
    stream->is_stopped |= info->status == RANKSPLIT_INTERRUPTED;
    if (source->first < stream->stretches.learnt_end) {
        return true;
    }
    stream->info.solve_seconds += info->seconds;
    stream->info.learn_seconds -= info->seconds;
    if (!rs_totals_add_stretch(&stream->totals, source->first, info, model->info.rank)) {
        return false;
    }
    stream->totals.total.rows = stream->request.solved_length;
    stream->totals.total.threads = stream->request.solver.threads;
    return true;
}

static ranksplit_error learn_from_keyframes(ranksplit_stream *stream,
                                            const rs_stretch_source *source,
                                            ranksplit_model **model, ranksplit_message *message) {
    const rs_request *request = &stream->request;
    const rs_stretch *before = stream->stretches.current;
    const rs_view keyframes = rs_keyframes_view(source->keyframes);
    if (before != NULL && rs_is_all_missing(&keyframes)) {
        *model = rs_model_hold(before->model);
        return RANKSPLIT_OK;
    }
    if (before == NULL && !rs_solves_all(request)) {
        RS_TRY(rs_advise_on_input(&stream->advice, request, &keyframes, message));
    }
    rs_note_levels(stream, &keyframes);
    /* A plate has the region as missing entries, and no pixel in common with the model before. */
    const bool is_leg = source->leg != NULL;
    ranksplit_settings solver = rs_scene_solver(request);
    solver.gpu = stream->gpu;
    const rs_frames_source from = {
        .keyframes = source->keyframes,
        .span = is_leg ? source->leg->span : source->span,
        .region = is_leg ? NULL : request->given.region,
        .refine = request->given.refine,
        .is_aligned = is_leg,
        .previous = before != NULL && !is_leg ? before->model : NULL,
        .result = source->result,
        .rank = request->given.rank,
        .solver = solver,
        .levels = rs_picture_levels(stream->levels, keyframes.type),
        .picture = is_leg
                       ? source->empty_scene
                       : rs_packed(request->given.empty_scene, keyframes.type, request->length, 1)};
    ranksplit_result *solve = NULL;
    const ranksplit_error error = rs_model_of_frames(&from, model, &solve, message);
    if (error != RANKSPLIT_OK || rs_solves_all(request)) {
        ranksplit_result_free(solve);
        return error;
    }
    return count_solve(stream, source, *model, solve) ? RANKSPLIT_OK : out_of_memory(message);
}

/* Free the model whatever this returns. */
static ranksplit_error make_model(ranksplit_stream *stream, const rs_stretch_source *source,
                                  ranksplit_model **model, ranksplit_message *message) {
    const rs_request *request = &stream->request;
    if (request->given.model != NULL) {
        *model = rs_model_hold(request->given.model);
        return RANKSPLIT_OK;
    }
    const double started = omp_get_wtime();
    rs_announce(request, RANKSPLIT_STAGE_LEARNING);
    rs_crew_rest(stream->crew);
    const ranksplit_error error =
        request->is_frames ? learn_from_keyframes(stream, source, model, message)
        : request->refits  ? rs_model_of_refit(stream->refit, stream->window.store.column_scales,
                                               request->given.column_names, model, message)
                           : rs_model_of_table(source->result, stream->window.store.column_scales,
                                               request->given.column_names, model, message);
    stream->info.learn_seconds += omp_get_wtime() - started;
    return error;
}

static bool fit_frame(rs_crew *crew, const ranksplit_model *model, const rs_view *frame,
                      void *background) {
    return rs_crew_split(
        crew, model,
        (rs_split_task){*frame, .parts = {.type = RANKSPLIT_DOUBLE, .low_rank = background}});
}

static bool measure_seam(ranksplit_stream *stream, const rs_stretch_source *source,
                         rs_stretch *next) {
    const int64_t length = stream->request.length;
    const rs_stretch *before = stream->stretches.current;
    double *step = rs_allocate(length, 1, sizeof *step);
    double *fresh = rs_allocate(length, 1, sizeof *fresh);
    next->seam =
        (rs_seam){step, source->first, rs_min(LONGEST_FADE, source->span), next->model->nonneg};
    const bool done = step != NULL && fresh != NULL &&
                      fit_frame(stream->crew, before->model, &source->first_sample, step) &&
                      fit_frame(stream->crew, next->model, &source->first_sample, fresh);
    for (int64_t i = 0; done && i < length; i++) {
        step[i] = isnan(step[i] - fresh[i]) ? 0 : step[i] - fresh[i];
    }
    free(fresh);
    return done;
}

static bool join_stretch(ranksplit_stream *stream, const rs_stretch_source *source,
                         rs_stretch *next) {
    const rs_request *request = &stream->request;
    rs_stretches *stretches = &stream->stretches;
    const bool is_new = source->first >= stretches->learnt_end;
    /* An unrefined background after a solve of all frames is L, which has the window's seam. */
    const bool has_seam = stretches->current != NULL && source->keyframes != NULL &&
                          source->leg == NULL && (request->given.refine || !rs_solves_all(request));
    const bool has_picture =
        is_new && source->leg == NULL && request->given.outputs & RANKSPLIT_WANT_PICTURE;
    stream->info.stretches += is_new && source->keyframes != NULL;
    return (request->given.model == NULL || rs_take_reference(request, next)) &&
           (!has_seam || measure_seam(stream, source, next)) &&
           (!has_picture ||
            rs_pictures_add(&stretches->pictures, request, next->model, &source->first_sample));
}

ranksplit_error rs_begin_stretch(ranksplit_stream *stream, const rs_stretch_source *source,
                                 ranksplit_message *message) {
    if (source->keyframes != NULL && rs_watches_camera(stream)) {
        const rs_view keyframes = rs_keyframes_view(source->keyframes);
        if (!rs_judge_camera(stream, &keyframes, source->first, source->span)) {
            return out_of_memory(message);
        }
        if (stream->camera.has_moved) {
            return RANKSPLIT_OK;
        }
    }
    ranksplit_model *model = NULL;
    const ranksplit_error error = make_model(stream, source, &model, message);
    if (error != RANKSPLIT_OK) {
        ranksplit_model_free(model);
        return error;
    }
    rs_stretch *next = rs_stretch_new(model);
    if (next == NULL || !join_stretch(stream, source, next)) {
        rs_stretch_release(next);
        return out_of_memory(message);
    }
    rs_stretches *stretches = &stream->stretches;
    rs_stretch_release(stretches->current);
    stretches->current = next;
    stretches->first = source->first;
    stretches->end = source->first + source->span;
    stretches->learnt_end = rs_max(stretches->learnt_end, stretches->end);
    return RANKSPLIT_OK;
}
