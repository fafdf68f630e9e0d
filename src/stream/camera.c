/* Finds out whether the camera moves. */
#include "src/stream/camera.h"

#include <stdlib.h>

#include "src/align/motion.h"
#include "src/base/memory.h"
#include "src/base/minmax.h"
#include "src/stream/plan.h"
#include "src/stream/state.h"

bool rs_watches_camera(const ranksplit_stream *stream) {
    const rs_request *request = &stream->request;
    return request->given.align == RANKSPLIT_ALIGN_AUTO && !stream->camera.has_moved &&
           !stream->advice.was_told[RS_UNALIGNED_CAMERA];
}

bool rs_is_aligned(const ranksplit_stream *stream, int64_t first) {
    return stream->camera.has_moved && first >= stream->camera.moved_at &&
           stream->request.given.model == NULL;
}

static bool judge_glimpse(const ranksplit_stream *stream, int64_t first, rs_motion *motion) {
    const rs_request *request = &stream->request;
    rs_keyframes glimpse;
    bool done = rs_keyframes_open(&glimpse, request->shape, request->given.type, RS_GLIMPSE);
    for (int64_t k = 0; done && k < RS_GLIMPSE; k++) {
        const rs_view frame = rs_held_frame(stream, first + k);
        done = rs_keyframes_add(&glimpse, &frame, 0, &request->region);
    }
    const rs_view frames = rs_keyframes_view(&glimpse);
    done = done && rs_judge_motion(&frames, request->shape, RS_GLIMPSE, motion);
    rs_keyframes_close(&glimpse);
    return done;
}

bool rs_judge_camera(ranksplit_stream *stream, const rs_view *keyframes, int64_t first,
                     int64_t span) {
    rs_request *request = &stream->request;
    rs_motion motion = RS_CAMERA_STANDS;
    if (!rs_judge_motion(keyframes, request->shape, span, &motion) ||
        (motion == RS_CAMERA_UNKNOWN && span > 2 * keyframes->cols && !rs_has_keeper(request) &&
         !judge_glimpse(stream, first, &motion))) {
        return false;
    }
    if (motion != RS_CAMERA_MOVES) {
        return true;
    }
    const rs_store *store = &stream->window.store;
    if (!request->given.refine || rs_has_keeper(request) ||
        !rs_alignment_fits(request, store->is_lent ? 0 : store->count)) {
        rs_advise_on_unaligned(&stream->advice, request);
        return true;
    }
    request->is_aligned = stream->camera.has_moved = true;
    stream->camera.moved_at = first;
    return true;
}

bool rs_take_reference(const rs_request *request, rs_stretch *stretch) {
    if (request->given.align == RANKSPLIT_ALIGN_OFF) {
        return true;
    }
    const ranksplit_model *model = stretch->model;
    const ranksplit_type type = rs_picture_type(request);
    void *picture = rs_allocate(request->length, 1, rs_type_size(type));
    const bool done = picture != NULL && rs_pyramid_open(&stretch->reference, request->shape);
    if (done) {
        const rs_view view = rs_packed(picture, type, request->length, 1);
        rs_scene_picture(&model->scene, model->nonneg, type, picture);
        rs_pyramid_build(&stretch->reference, &view, 0);
    }
    free(picture);
    return done;
}

/* Often at first, and then so seldom that a still camera pays next to nothing. */
static bool is_due_for_check(int64_t frame) {
    const int64_t period = 128;
    return frame < period ? frame == 0 || frame == 8 || frame == 32 : frame % period == 0;
}

bool rs_check_against_model(ranksplit_stream *stream, rs_batch *batch) {
    rs_camera *camera = &stream->camera;
    for (int64_t k = 0; k < batch->samples.cols && rs_watches_camera(stream); k++) {
        if (batch->samples.data == NULL || !is_due_for_check(batch->shown.first + k)) {
            continue;
        }
        if (camera->probe.memory == NULL && !rs_pyramid_open(&camera->probe, batch->shape)) {
            return false;
        }
        rs_pyramid_build(&camera->probe, &batch->samples, k);
        camera->has_moved = rs_has_moved(&batch->stretch->reference, &camera->probe);
        camera->moved_at = batch->shown.first + k;
    }
    batch->matched_from = camera->has_moved ? camera->moved_at : INT64_MAX;
    return true;
}

void rs_report_camera(ranksplit_stream *stream) {
    ranksplit_stream_info *info = &stream->info;
    const rs_camera *camera = &stream->camera;
    if (camera->has_moved) {
        info->aligned_frames = rs_max(info->aligned_frames, info->taken - camera->moved_at);
    }
    info->lost_frames = camera->lost_frames + atomic_load(&stream->crew->lost_frames);
}

void rs_camera_close(rs_camera *camera) {
    rs_journey_close(&camera->journey);
    rs_panorama_close(&camera->panorama);
    ranksplit_model_free(camera->view);
    rs_pyramid_close(&camera->probe);
}
