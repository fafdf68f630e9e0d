/* The course of samples that stay in a store. They are solved a window at a time, each of which
 * starts with the last frame of the one before. A table, a lent input, or frames that fit in
 * memory are one window. */
#include <omp.h>
#include <stdlib.h>
#include <string.h>

#include "src/base/memory.h"
#include "src/base/message.h"
#include "src/base/minmax.h"
#include "src/solver/choose.h"
#include "src/stream/parts.h"
#include "src/stream/plan.h"
#include "src/stream/state.h"

enum {
    LONGEST_FADE = 32, /* frames */
    SHORTEST_TO_SHORTEN = 8
};

static ranksplit_error out_of_memory(ranksplit_message *message) {
    return RS_FAIL(message, RANKSPLIT_ERROR_MEMORY, "out of memory for the next window");
}

static bool is_one_window(const ranksplit_stream *stream) {
    return !stream->request.is_frames || stream->window.store.is_lent ||
           rs_has_keeper(&stream->request);
}

static bool is_drained(const ranksplit_stream *stream) {
    return stream->info.taken >= stream->window.end;
}

static rs_window_plan plan_next(const ranksplit_stream *stream) {
    const rs_window *window = &stream->window;
    return is_one_window(stream) ? (rs_window_plan){stream->info.fed, INT64_MAX / 2}
                                 : rs_plan_window(&stream->request, window->store.first,
                                                  stream->expected, window->longest);
}

int64_t rs_window_room(const ranksplit_stream *stream) {
    if (stream->result != NULL) {
        return 0;
    }
    const rs_window_plan plan = plan_next(stream);
    return rs_max(0, plan.length + plan.ahead + 1 - stream->window.store.count);
}

void rs_expect_windows(const ranksplit_stream *stream) {
    const int64_t left = rs_max(stream->expected, stream->info.fed) - stream->window.store.first;
    const int64_t length = is_one_window(stream) ? left : rs_min(plan_next(stream).length, left);
    const rs_view shape = rs_solved_shape(&stream->request, length);
    ranksplit_settings settings = stream->request.solver;
    settings.gpu = stream->gpu;
    rs_expect_solves(length > 0 ? &shape : NULL, &settings,
                     (double)left / (double)rs_max(length, 1));
}

/* Later windows start from the last background, and keep the first noise level that is not 0, so
 * that their weights agree. */
static ranksplit_settings window_solver(const ranksplit_stream *stream, int64_t length) {
    const rs_store *store = &stream->window.store;
    const ranksplit_info *total = &stream->totals.total;
    const bool is_windowed = store->first > 0 || length < store->count;
    ranksplit_settings settings = stream->request.solver;
    /* A keeper sends the settings to other processes, where a handle would mean nothing. */
    settings.gpu = rs_has_keeper(&stream->request) ? NULL : stream->gpu;
    if (!rs_has_keeper(&stream->request)) {
        settings.memory_limit =
            rs_plan_solve(&stream->request, length, store->is_lent ? 0 : store->count, is_windowed);
    }
    if (stream->totals.count > 0) {
        settings.start = stream->window.seam.step;
        settings.noise =
            total->noise_was_estimated && total->noise > 0 ? total->noise : settings.noise;
    }
    return settings;
}

/* A rank that outgrows the host's memory makes this window, and those after it, shorter. The GPU's
 * memory never does, since the result would then depend on what else runs there: auto solves the
 * same window on the CPU, and the cuda back end fails. */
static ranksplit_error solve_fitting_window(ranksplit_stream *stream, int64_t *length,
                                            ranksplit_message *message) {
    const rs_request *request = &stream->request;
    rs_window *window = &stream->window;
    for (;;) {
        *length = rs_min(plan_next(stream).length, window->store.count);
        const ranksplit_settings settings = window_solver(stream, *length);
        rs_announce(request, RANKSPLIT_STAGE_SOLVING);
        const ranksplit_error error = request->refits
                                          ? rs_refit_window(stream, &settings, message)
                                          : rs_store_solve(&window->store, request, *length,
                                                           &settings, &stream->result, message);
        if (error != RANKSPLIT_ERROR_MEMORY) {
            return error;
        }
        if (rs_gpu_has_run_out(stream->gpu)) {
            if (settings.backend != RANKSPLIT_BACKEND_AUTO) {
                return error;
            }
        } else if (is_one_window(stream) || *length < SHORTEST_TO_SHORTEN) {
            return error;
        } else {
            window->longest = *length * 2 / 3;
        }
    }
}

/* On entry, the seam's step holds the previous window's L at the frame that both windows share.
 * Taking this window's L from that leaves the jump that is to fade out. */
static bool measure_seam(ranksplit_stream *stream, int64_t length) {
    const rs_request *request = &stream->request;
    rs_seam *seam = &stream->window.seam;
    double *fresh = rs_allocate(request->solved_length, 1, sizeof *fresh);
    const bool done = fresh != NULL && rs_low_rank_frame(stream->result, 0, fresh);
    for (int64_t i = 0; done && i < request->solved_length; i++) {
        seam->step[i] -= fresh[i];
    }
    free(fresh);
    if (request->region.inside != NULL) {
        rs_region_unpack(&request->region, &request->shape, sizeof(double), seam->step);
        rs_region_fill(&request->region, &request->shape, 0, RANKSPLIT_DOUBLE, seam->step);
    }
    *seam = (rs_seam){seam->step, stream->window.store.first, rs_min(length / 2, LONGEST_FADE),
                      request->solver.nonneg};
    return done;
}

static ranksplit_error solve_window(ranksplit_stream *stream, ranksplit_message *message) {
    const rs_request *request = &stream->request;
    rs_store *store = &stream->window.store;
    const bool is_here = store->whole.data != NULL;
    if (stream->totals.count == 0 && is_here) {
        RS_TRY(rs_advise_on_input(&stream->advice, request, &store->whole, message));
    }
    const double started = omp_get_wtime();
    int64_t length = 0;
    RS_TRY(solve_fitting_window(stream, &length, message));
    stream->info.solve_seconds += omp_get_wtime() - started;
    stream->info.column_scales = store->column_scales;
    ranksplit_info info = *ranksplit_result_info(stream->result);
    if (request->refits) {
        const double beyond_solve = stream->info.refit->seconds - info.seconds;
        stream->info.solve_seconds -= beyond_solve;
        stream->info.learn_seconds += beyond_solve;
        rs_amend_info(stream->info.refit, &info);
        rs_advise_on_refit(&stream->advice, request, stream->info.refit);
    }
    /* A keeper's result counts only this member's rows. */
    info.rows = request->is_frames ? request->solved_length : length;
    if ((stream->totals.count > 0 && !measure_seam(stream, length)) ||
        !rs_totals_add_window(&stream->totals, store->first, length, &info)) {
        return out_of_memory(message);
    }
    const rs_view samples = is_here ? rs_columns(&store->whole, 0, length) : store->whole;
    rs_advise_on_solve(&stream->advice, request, &info, is_here ? &samples : NULL, store->first);
    stream->is_stopped |= info.status == RANKSPLIT_INTERRUPTED;
    stream->window.end = store->first + length;
    return RANKSPLIT_OK;
}

static ranksplit_error leave_window(ranksplit_stream *stream, ranksplit_message *message) {
    rs_window *window = &stream->window;
    const int64_t last = window->end - 1;
    if (window->seam.step == NULL) {
        window->seam.step = rs_allocate(stream->request.length, 1, sizeof(double));
    }
    if (window->seam.step == NULL ||
        !rs_low_rank_frame(stream->result, last - window->store.first, window->seam.step)) {
        return out_of_memory(message);
    }
    ranksplit_result_free(stream->result);
    stream->result = NULL;
    rs_store_drop(&window->store, last);
    rs_crew_rest(stream->crew);
    return RANKSPLIT_OK;
}

/* `room` has space for two frames: the stretch's first, and each keyframe while it is copied. */
static ranksplit_error learn_frames(ranksplit_stream *stream, rs_stretch_source *source, char *room,
                                    ranksplit_message *message) {
    const rs_request *request = &stream->request;
    rs_store *store = &stream->window.store;
    int64_t picked[RS_MOST_KEYFRAMES];
    const int64_t count = rs_pick_keyframes(source->span, picked);
    bool copied = rs_keyframes_open(source->keyframes, request->shape, request->given.type, count);
    for (int64_t k = 0; copied && k < count; k++) {
        picked[k] += source->first;
        const rs_view frame =
            rs_store_fetch(store, request, picked[k], 1, room + rs_sample_bytes(request));
        copied = rs_keyframes_add(source->keyframes, &frame, 0, &request->region);
    }
    if (!copied) {
        return out_of_memory(message);
    }
    /* An unrefined model is made of the factors, and a keeper has those. */
    rs_excerpt excerpt = {0};
    ranksplit_error error = RANKSPLIT_OK;
    if (rs_has_keeper(request) && !request->given.refine) {
        error = rs_excerpt_open(&excerpt, store, request, stream->result, picked, count, message);
        source->result = excerpt.result;
    }
    error = error == RANKSPLIT_OK ? rs_begin_stretch(stream, source, message) : error;
    rs_excerpt_close(&excerpt);
    return error;
}

static void note_reach(ranksplit_stream *stream) {
    if (!rs_solves_all(&stream->request)) {
        rs_totals_reach(&stream->totals, stream->stretches.end);
    }
}

static ranksplit_error begin_next_stretch(ranksplit_stream *stream, ranksplit_message *message) {
    const rs_request *request = &stream->request;
    const int64_t first = rs_max(stream->stretches.end, stream->window.store.first);
    const int64_t left = stream->window.end - first;
    rs_stretch_source source = {first, left,
                                .result = rs_solves_all(request) ? stream->result : NULL};
    if (!request->is_frames) {
        return rs_begin_stretch(stream, &source, message);
    }
    if (rs_is_aligned(stream, first)) {
        const ranksplit_error error =
            rs_begin_leg(stream, first, stream->window.end, true, message);
        note_reach(stream);
        return error;
    }
    char *room = rs_allocate(2, 1, rs_sample_bytes(request));
    if (room == NULL) {
        return out_of_memory(message);
    }
    source.first_sample = rs_store_fetch(&stream->window.store, request, first, 1, room);
    rs_keyframes keyframes = {0};
    if (request->given.model == NULL) {
        const bool follows_window = rs_solves_all(request) && !request->given.refine;
        source.span = follows_window ? left : rs_next_span(left, rs_plan_stretch(request, false));
        source.keyframes = &keyframes;
    }
    const ranksplit_error error = source.keyframes != NULL
                                      ? learn_frames(stream, &source, room, message)
                                      : rs_begin_stretch(stream, &source, message);
    note_reach(stream);
    rs_keyframes_close(&keyframes);
    free(room);
    return error;
}

static int64_t next_batch_length(const ranksplit_stream *stream) {
    const rs_request *request = &stream->request;
    const rs_window *window = &stream->window;
    const unsigned arrays = RS_WANT_PARTS | RS_WANT_FINDINGS | RANKSPLIT_WANT_BACKGROUND |
                            RANKSPLIT_WANT_MASK | RANKSPLIT_WANT_SAMPLES;
    const int64_t most =
        rs_needs_factors(request, stream->outputs)
            ? rs_plan_factor_batch(request, stream->outputs, window->end - window->store.first)
        : stream->outputs & arrays ? stream->batch_length
                                   : INT64_MAX;
    const int64_t end =
        rs_min(rs_min(window->end, window->limit),
               rs_needs_model(request, stream->outputs) ? stream->stretches.end : INT64_MAX);
    return rs_min(most, end - stream->info.taken);
}

/* A batch that leaves before it is split needs samples of its own. */
static ranksplit_error cut_batch(ranksplit_stream *stream, bool is_split_at_once, rs_batch **made,
                                 ranksplit_message *message) {
    const rs_request *request = &stream->request;
    rs_store *store = &stream->window.store;
    const int64_t first = stream->info.taken;
    const int64_t count = next_batch_length(stream);
    const unsigned outputs = stream->outputs;
    const bool is_here = store->whole.data != NULL;
    const bool reads_samples = (outputs & ~(RANKSPLIT_WANT_MODEL | RANKSPLIT_WANT_PICTURE)) != 0;
    const bool copies =
        reads_samples && (!is_split_at_once || !is_here || outputs & RANKSPLIT_WANT_SAMPLES);
    rs_batch *batch = *made = rs_batch_new(request, first, copies ? count : 0);
    if (batch == NULL) {
        return out_of_memory(message);
    }
    const rs_view samples = reads_samples
                                ? rs_store_fetch(store, request, first, count, batch->entries)
                                : rs_packed(NULL, request->given.type, request->length, count);
    if (!(copies && is_here)) {
        batch->samples = samples;
    } else if (!rs_batch_add(batch, &samples)) {
        return out_of_memory(message);
    }
    rs_batch_assign(batch, request, outputs,
                    rs_solves_all(request) ? ranksplit_result_info(stream->result) : NULL,
                    stream->crew, stream->stretches.current);
    if (request->refits && reads_samples &&
        !rs_batch_keep_states(batch, stream->refit->states + first * request->length)) {
        return out_of_memory(message);
    }
    return rs_needs_factors(request, outputs)
               ? rs_compute_parts(batch, request, store, stream->result, &stream->window.seam,
                                  message)
               : RANKSPLIT_OK;
}

bool rs_window_is_done(const ranksplit_stream *stream) {
    const int64_t taken = stream->info.taken;
    const bool needs_solve =
        rs_solves_all(&stream->request)
            ? is_drained(stream)
            : stream->request.given.model == NULL && taken >= stream->stretches.learnt_end;
    return (stream->is_stopped && needs_solve) ||
           (stream->has_ended && taken >= rs_min(stream->info.fed, stream->window.limit));
}

ranksplit_error rs_window_next(ranksplit_stream *stream, bool may_work, rs_batch **batch,
                               ranksplit_message *message) {
    const rs_request *request = &stream->request;
    if (rs_window_is_done(stream) ||
        (!may_work && (is_drained(stream) || rs_needs_factors(request, stream->outputs)))) {
        return RANKSPLIT_OK;
    }
    if (is_drained(stream)) {
        if (stream->result != NULL) {
            RS_TRY(leave_window(stream, message));
        }
        if (!stream->has_ended && rs_window_room(stream) > 0) {
            return RANKSPLIT_OK;
        }
        RS_TRY(solve_window(stream, message));
    }
    while (rs_needs_model(request, stream->outputs) &&
           stream->info.taken >= stream->stretches.end) {
        if (!may_work) {
            return RANKSPLIT_OK;
        }
        RS_TRY(begin_next_stretch(stream, message));
    }
    return cut_batch(stream, may_work, batch, message);
}
