/* The public calls of a stream. */
#include <math.h>
#include <stdlib.h>

#include "src/base/matrix.h"
#include "src/base/minmax.h"
#include "src/base/structs.h"
#include "src/solver/choose.h"
#include "src/stream/match.h"
#include "src/stream/plan.h"
#include "src/stream/state.h"

static bool uses_store(const ranksplit_stream *stream) {
    return rs_solves_all(&stream->request) || stream->window.store.is_lent;
}

static void update_info(ranksplit_stream *stream) {
    ranksplit_stream_info *info = &stream->info;
    const bool is_over = stream->error != RANKSPLIT_OK;
    const bool takes_more = !is_over && !stream->has_ended && !stream->is_stopped;
    info->is_done =
        is_over || (uses_store(stream) ? rs_window_is_done(stream) : rs_queue_is_done(stream));
    info->room = !takes_more          ? 0
                 : uses_store(stream) ? rs_window_room(stream)
                                      : rs_queue_room(stream);
    rs_report_camera(stream);
    info->windows = stream->totals.count;
    info->total = stream->totals.count > 0 ? &stream->totals.total : NULL;
}

static ranksplit_error end_call(ranksplit_stream *stream, ranksplit_error error) {
    stream->error = error;
    update_info(stream);
    return error;
}

static ranksplit_error check_stream(const ranksplit_stream *stream, ranksplit_message *message) {
    RS_REQUIRE(stream != NULL, "the stream is NULL");
    RS_REQUIRE(stream->error == RANKSPLIT_OK, "the stream has failed before: %s",
               ranksplit_error_text(stream->error));
    return RANKSPLIT_OK;
}

/* Lets a GPU open while the input is read. Keyframes are too few for auto to open one. */
static void expect_solves(const ranksplit_stream *stream) {
    const rs_request *request = &stream->request;
    if (request->given.solve == RANKSPLIT_SOLVE_KEYFRAMES) {
        ranksplit_settings settings = request->solver;
        settings.gpu = stream->gpu;
        rs_expect_solves(NULL, &settings, 1);
    } else if (rs_solves_all(request) && !rs_has_keeper(request)) {
        rs_expect_windows(stream);
    }
}

ranksplit_error ranksplit_stream_resolve(const ranksplit_stream_settings *settings,
                                         ranksplit_solve *solve, ranksplit_settings *solver,
                                         uint64_t *least_bytes, ranksplit_message *message) {
    rs_request request;
    RS_TRY(rs_take_request(settings, &request, message));
    if (request.given.model != NULL) {
        RS_TRY(rs_match_request(&request, message));
    }
    if (solve != NULL) {
        *solve = rs_shown_solve(&request);
    }
    if (solver != NULL) {
        rs_give_struct(solver, solver->struct_size, &request.solver, sizeof request.solver);
    }
    if (least_bytes != NULL) {
        *least_bytes = (uint64_t)fmin(ceil(rs_least_bytes(&request)), 0x1p63);
    }
    return RANKSPLIT_OK;
}

ranksplit_error ranksplit_stream_create(const ranksplit_stream_settings *settings,
                                        ranksplit_stream **stream, ranksplit_message *message) {
    RS_REQUIRE(stream != NULL, "the place for the stream is NULL");
    *stream = NULL;
    rs_request request;
    RS_TRY(rs_take_request(settings, &request, message));
    const ranksplit_stream_settings *s = &request.given;
    if (s->model != NULL) {
        RS_TRY(rs_match_request(&request, message));
    }
    ranksplit_stream *made = calloc(1, sizeof *made);
    rs_crew *crew = rs_crew_new(request.solver.threads, s->sensitivity);
    if (made == NULL || crew == NULL) {
        free(made);
        rs_crew_release(crew);
        return RS_FAIL(message, RANKSPLIT_ERROR_MEMORY, "out of memory for the stream");
    }
    made->request = request;
    made->crew = crew;
    rs_model_hold(s->model);
    made->outputs = s->outputs;
    made->expected = s->expected;
    made->batch_length = rs_plan_batch(&request);
    made->levels = RS_NO_LEVELS;
    made->queue.can_peek = s->peek != NULL && s->expected > 0 && !request.is_aligned;
    made->camera.has_moved = s->align == RANKSPLIT_ALIGN_ON;
    made->info.picture_width = s->width;
    made->info.picture_height = s->height;
    made->queue.stretch = rs_plan_stretch(&request, !made->queue.can_peek);
    made->window.longest = s->window > 0 ? s->window : INT64_MAX;
    made->window.limit = INT64_MAX;
    made->info.solve = rs_shown_solve(&request);
    made->info.solver = &made->request.solver;
    made->info.column_scales = s->model != NULL ? s->model->column_scales : NULL;
    made->gpu = request.solver.gpu != NULL ? request.solver.gpu : &made->own_gpu;
    expect_solves(made);
    update_info(made);
    *stream = made;
    return RANKSPLIT_OK;
}

static int64_t count_missing(const rs_view *frames) {
    enum {
        RUN = 1024
    };
    int64_t missing = 0;
    for (int64_t j = 0; (frames->missing || !rs_is_whole(frames->type)) && j < frames->cols; j++) {
        for (int64_t at = 0; at < frames->rows; at += RUN) {
            const int64_t count = rs_min(RUN, frames->rows - at);
            double run[RUN];
            rs_view_read(frames, at, j, count, run);
            for (int64_t i = 0; i < count; i++) {
                missing += isnan(run[i]);
            }
        }
    }
    return missing;
}

/* Checks the caller's samples, and gives them as the columns of a view. */
static ranksplit_error admit(ranksplit_stream *stream, const ranksplit_matrix *samples,
                             rs_view *view, ranksplit_message *message) {
    RS_TRY(check_stream(stream, message));
    RS_REQUIRE(!stream->has_ended, "the stream's input has ended");
    const rs_request *request = &stream->request;
    RS_TRY(rs_take_matrix(samples, view, message));
    *view = request->is_frames ? *view : rs_transposed(*view);
    RS_REQUIRE(
        view->rows == request->length, "the stream is for %s of %lld entries, but these have %lld",
        request->is_frames ? "frames" : "rows", (long long)request->length, (long long)view->rows);
    RS_REQUIRE(view->type == request->given.type, "the samples' type is not the stream's");
    const ranksplit_model *model = request->given.model;
    if (model != NULL && stream->info.fed == 0) {
        RS_TRY(rs_match_frames(request, view, message));
    }
    /* A solve of all samples finds infinities and missing entries by itself. */
    if (!rs_solves_all(request)) {
        RS_TRY(rs_refuse_infinity(view, stream->info.fed,
                                  model != NULL ? &model->region : &request->region,
                                  request->shape.channels, message));
        stream->totals.total.missing += model == NULL ? count_missing(view) : 0;
    }
    rs_note_levels(stream, view);
    return RANKSPLIT_OK;
}

ranksplit_error ranksplit_stream_feed(ranksplit_stream *stream, const ranksplit_matrix *samples,
                                      ranksplit_message *message) {
    rs_view view;
    RS_TRY(admit(stream, samples, &view, message));
    /* A result reads its window in place, which must not move. */
    RS_REQUIRE(!uses_store(stream) || stream->result == NULL,
               "take the batches that are ready before you feed more");
    /* A GPU that was asked for and does not open is told of now, not after a long read. */
    if (stream->request.solver.backend == RANKSPLIT_BACKEND_CUDA) {
        RS_TRY(end_call(stream, rs_gpu_failure(stream->gpu, message)));
    }
    const ranksplit_error error =
        uses_store(stream) ? rs_store_add(&stream->window.store, &stream->request, &view, message)
                           : rs_queue_feed(stream, &view, message);
    stream->info.fed += view.cols;
    stream->expected = stream->info.fed > stream->expected ? 0 : stream->expected;
    expect_solves(stream);
    return end_call(stream, error);
}

ranksplit_error ranksplit_stream_lend(ranksplit_stream *stream, const ranksplit_matrix *samples,
                                      ranksplit_message *message) {
    RS_REQUIRE(stream == NULL || stream->info.fed == 0, "the stream has been fed already");
    rs_view view;
    RS_TRY(admit(stream, samples, &view, message));
    rs_store_borrow(&stream->window.store, &view);
    stream->info.fed = view.cols;
    stream->window.end = rs_solves_all(&stream->request) ? 0 : view.cols;
    ranksplit_stream_end(stream);
    expect_solves(stream);
    return RANKSPLIT_OK;
}

void ranksplit_stream_end(ranksplit_stream *stream) {
    if (stream != NULL) {
        stream->has_ended = true;
        stream->expected = stream->info.fed;
        update_info(stream);
    }
}

void ranksplit_stream_stop(ranksplit_stream *stream) {
    if (stream != NULL) {
        stream->is_stopped = true;
        update_info(stream);
    }
}

/* Frames of floats keep the levels of the model that splits them, so that runs can be compared. */
static void fix_levels(ranksplit_stream *stream) {
    const ranksplit_stream_settings *s = &stream->request.given;
    if (s->model != NULL && s->model->has_levels && !rs_is_whole(s->type)) {
        stream->levels = s->model->levels;
    }
    const rs_levels picture = rs_picture_levels(stream->levels, s->type);
    const rs_levels preview = rs_preview_levels(stream->levels);
    stream->info.black = picture.black;
    stream->info.white = picture.white;
    stream->info.preview_black = preview.black;
    stream->info.preview_white = preview.white;
    stream->levels_are_fixed = true;
}

static ranksplit_error hand_out(ranksplit_stream *stream, bool may_work, ranksplit_batch **out,
                                ranksplit_message *message) {
    RS_REQUIRE(out != NULL, "the place for the batch is NULL");
    *out = NULL;
    RS_TRY(check_stream(stream, message));
    rs_batch *batch = NULL;
    ranksplit_error error = uses_store(stream) ? rs_window_next(stream, may_work, &batch, message)
                                               : rs_queue_next(stream, may_work, &batch, message);
    if (error == RANKSPLIT_OK && batch != NULL && stream->request.given.model != NULL &&
        !rs_check_against_model(stream, batch)) {
        error = RS_FAIL(message, RANKSPLIT_ERROR_MEMORY, "out of memory for aligning the frames");
    }
    if (error == RANKSPLIT_OK && batch != NULL && may_work) {
        error = rs_batch_split(batch, stream->request.solver.threads, message);
    }
    if (error != RANKSPLIT_OK) {
        rs_batch_free(batch);
    } else if (batch != NULL) {
        fix_levels(stream);
        stream->info.taken += batch->shown.count;
        if (!rs_solves_all(&stream->request)) {
            rs_totals_reach(&stream->totals, stream->info.taken);
        }
        *out = &batch->shown;
    } else if (may_work && stream->info.is_done) {
        rs_report_camera(stream);
        rs_advise_on_camera(&stream->advice, &stream->request, &stream->info);
        rs_advise_on_masks(&stream->advice, &stream->request, stream->crew);
    }
    return end_call(stream, error);
}

ranksplit_error ranksplit_stream_take(ranksplit_stream *stream, ranksplit_batch **batch,
                                      ranksplit_message *message) {
    return hand_out(stream, true, batch, message);
}

ranksplit_error ranksplit_stream_claim(ranksplit_stream *stream, ranksplit_batch **batch,
                                       ranksplit_message *message) {
    return hand_out(stream, false, batch, message);
}

ranksplit_error ranksplit_stream_seek(ranksplit_stream *stream, int64_t first, int64_t count,
                                      unsigned outputs, ranksplit_message *message) {
    RS_TRY(check_stream(stream, message));
    RS_REQUIRE(stream->window.store.is_lent, "only a stream whose input is lent can seek");
    const int64_t all = stream->info.fed;
    RS_REQUIRE(first >= 0 && count >= 0 && first <= all && count <= all - first,
               "%lld samples from sample %lld do not lie within the input's %lld", (long long)count,
               (long long)first, (long long)all);
    RS_TRY(rs_check_outputs(&stream->request, outputs, message));
    rs_stretches *stretches = &stream->stretches;
    /* Each model is learnt from the one before, so an earlier one is reached from the start. */
    if (first < stretches->first && rs_needs_model(&stream->request, outputs)) {
        rs_stretch_release(stretches->current);
        stretches->current = NULL;
        stretches->first = stretches->end = 0;
        rs_journey_close(&stream->camera.journey);
    }
    stream->outputs = outputs;
    stream->info.taken = first;
    stream->window.limit = first + count;
    return end_call(stream, RANKSPLIT_OK);
}

const ranksplit_stream_info *ranksplit_stream_get_info(const ranksplit_stream *stream) {
    return stream != NULL ? &stream->info : NULL;
}

const ranksplit_window *ranksplit_stream_window(const ranksplit_stream *stream, int64_t index) {
    const bool exists = stream != NULL && index >= 0 && index < stream->totals.count;
    return exists ? &stream->totals.records[index].shown : NULL;
}

const char *ranksplit_stream_advice(const ranksplit_stream *stream, int64_t index) {
    const bool exists = stream != NULL && index >= 0 && index < stream->advice.count;
    return exists ? stream->advice.texts[index].text : NULL;
}

const ranksplit_result *ranksplit_stream_get_result(const ranksplit_stream *stream) {
    return stream != NULL ? stream->result : NULL;
}

const ranksplit_model *ranksplit_stream_get_model(const ranksplit_stream *stream) {
    const rs_stretch *current = stream != NULL ? stream->stretches.current : NULL;
    return current == NULL ? NULL : current->plate.count > 0 ? stream->camera.view : current->model;
}

ranksplit_error ranksplit_stream_picture(const ranksplit_stream *stream, ranksplit_type type,
                                         void *picture, ranksplit_message *message) {
    RS_REQUIRE(stream != NULL && picture != NULL && (unsigned)type <= RANKSPLIT_DOUBLE,
               "the stream or the place for the picture is NULL, or the type is none");
    if (stream->camera.panorama.count > 0) {
        return rs_panorama_paint(&stream->camera.panorama, type, picture)
                   ? RANKSPLIT_OK
                   : RS_FAIL(message, RANKSPLIT_ERROR_MEMORY, "out of memory for the panorama");
    }
    RS_REQUIRE(stream->stretches.pictures.count > 0,
               "there is no picture yet; want it from the start, and take a batch");
    rs_pictures_median(&stream->stretches.pictures, &stream->request, type, picture);
    return RANKSPLIT_OK;
}

void ranksplit_stream_free(ranksplit_stream *stream) {
    if (stream == NULL) {
        return;
    }
    rs_queue_close(&stream->queue);
    ranksplit_result_free(stream->result);
    ranksplit_refit_free(stream->refit);
    rs_store_close(&stream->window.store);
    free(stream->window.seam.step);
    rs_stretch_release(stream->stretches.current);
    rs_pictures_close(&stream->stretches.pictures);
    rs_camera_close(&stream->camera);
    rs_totals_close(&stream->totals);
    rs_crew_release(stream->crew);
    rs_gpu_close(&stream->own_gpu);
    ranksplit_model_free((ranksplit_model *)stream->request.given.model);
    free(stream);
}
