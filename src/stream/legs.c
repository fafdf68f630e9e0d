/* The stretches of a moving camera: each is a leg of its journey, and is learnt on a plate. */
#include <omp.h>
#include <stdlib.h>
#include <string.h>

#include "src/align/motion.h"
#include "src/base/memory.h"
#include "src/base/message.h"
#include "src/base/minmax.h"
#include "src/stream/plan.h"
#include "src/stream/state.h"

static ranksplit_error out_of_memory(ranksplit_message *message) {
    return RS_FAIL(message, RANKSPLIT_ERROR_MEMORY, "out of memory for aligning the frames");
}

/* What a leg is learnt from. All zero is closed. */
typedef struct workings {
    rs_leg leg;
    rs_keyframes keyframes;
    rs_keyframes empty_scene; /* the caller's picture on the plate, if there is one that matches */
} workings;

static bool plan_leg(ranksplit_stream *stream, int64_t first, int64_t end, bool has_ended,
                     rs_leg *leg) {
    const rs_request *request = &stream->request;
    rs_journey *journey = &stream->camera.journey;
    if (journey->points == NULL &&
        !rs_journey_open(journey, request->shape, rs_plan_stretch(request, true))) {
        return false;
    }
    for (int64_t k = 0; k < rs_min(journey->room, end - first); k++) {
        const rs_view frame = rs_held_frame(stream, first + k);
        if (k < journey->waiting) {
            rs_waiting_point(journey, k)->frame = frame;
        } else {
            rs_journey_extend(journey, first + k, &frame);
        }
    }
    /* An end right after a full journey must not count, since a pipe would not have told it yet. */
    return rs_journey_plan(journey, has_ended && end - first < journey->room, leg);
}

static bool open_marked(rs_keyframes *frames, rs_shape shape, ranksplit_type type, int64_t count) {
    const bool opened = rs_keyframes_open(frames, shape, type, count);
    frames->missing = rs_allocate(shape.length, count, 1);
    frames->count = count;
    return opened && frames->missing != NULL;
}

/* The picture is matched to the leg's middle frame. */
static bool mount_empty_scene(const ranksplit_stream *stream, workings *w) {
    const rs_request *request = &stream->request;
    const rs_plate *plate = &w->leg.plate;
    const rs_picture picture = {
        request->shape,
        rs_packed(request->given.empty_scene, request->given.type, request->length, 1),
        request->region.inside};
    rs_pyramid middle = {0};
    rs_pyramid scene = {0};
    bool done = rs_pyramid_open(&middle, request->shape) && rs_pyramid_open(&scene, request->shape);
    rs_homography to_picture = rs_identity();
    if (done) {
        rs_pyramid_build(&middle,
                         &rs_waiting_point(&stream->camera.journey, plate->count / 2)->frame, 0);
        rs_pyramid_build(&scene, &picture.entries, 0);
    }
    if (done && rs_find_map(&middle, &scene, &to_picture) &&
        (done = open_marked(&w->empty_scene, plate->shape, request->given.type, 1))) {
        const rs_homography back = rs_chain(rs_inverse(plate->poses[plate->count / 2]), to_picture);
        rs_warp(&picture, &back, plate->shape, w->empty_scene.entries, w->empty_scene.missing);
    }
    rs_pyramid_close(&middle);
    rs_pyramid_close(&scene);
    return done;
}

static bool mount_keyframes(const ranksplit_stream *stream, workings *w) {
    const rs_request *request = &stream->request;
    const rs_shape shape = w->leg.plate.shape;
    if (!open_marked(&w->keyframes, shape, request->given.type, w->leg.keyframes)) {
        return false;
    }
    rs_journey_mount(&stream->camera.journey, &w->leg, request->region.inside,
                     request->solver.threads, w->keyframes.entries, w->keyframes.missing);
    /* A plate that saw nothing knows nothing, so any model will do: one of a black frame. */
    const rs_view frames = rs_keyframes_view(&w->keyframes);
    if (stream->stretches.current != NULL && rs_is_all_missing(&frames)) {
        memset(w->keyframes.missing, 0, shape.length);
    }
    return request->given.empty_scene == NULL || mount_empty_scene(stream, w);
}

static bool add_to_panorama(ranksplit_stream *stream, const rs_stretch *stretch) {
    const rs_plate *plate = &stretch->plate;
    const ranksplit_type type = stream->request.given.type;
    const rs_waypoint *start = rs_waiting_point(&stream->camera.journey, 0);
    rs_panorama *panorama = &stream->camera.panorama;
    if (panorama->is_complete) {
        return true;
    }
    void *picture = rs_allocate(plate->shape.length, 1, rs_type_size(type));
    if (picture == NULL) {
        return false;
    }
    rs_scene_picture(&stretch->model->scene, stretch->model->nonneg, type, picture);
    const bool done = rs_panorama_add(
        panorama, plate, start->starts_shot ? NULL : &start->stride.back, type, picture);
    free(picture);
    if (done) {
        stream->info.picture_width = rs_panorama_shape(panorama).width;
        stream->info.picture_height = rs_panorama_shape(panorama).height;
    }
    return done;
}

/* The first frame of a shot matches nothing before it, but is not lost. */
static void count_mishaps(ranksplit_stream *stream, int64_t frames) {
    for (int64_t k = 0; k < frames; k++) {
        const rs_waypoint *point = rs_waiting_point(&stream->camera.journey, k);
        stream->info.cuts += point->starts_shot && point->time > stream->camera.moved_at;
        stream->camera.lost_frames += point->stride.is_lost && !point->starts_shot;
    }
}

/* The middle frame lies on its plate at a whole shift. */
static ranksplit_error crop_view(ranksplit_stream *stream, const rs_stretch *stretch,
                                 ranksplit_message *message) {
    const rs_request *request = &stream->request;
    const rs_plate *plate = &stretch->plate;
    const rs_point corner = rs_map_point(&plate->poses[plate->count / 2], (rs_point){0, 0});
    ranksplit_model_free(stream->camera.view);
    stream->camera.view = NULL;
    if (((request->given.outputs | stream->outputs) & RANKSPLIT_WANT_MODEL) == 0 &&
        !stream->window.store.is_lent) {
        return RANKSPLIT_OK;
    }
    return rs_model_crop(stretch->model, llround(corner.x), llround(corner.y), request->shape,
                         request->region.inside, &stream->camera.view, message);
}

static ranksplit_error learn_leg(ranksplit_stream *stream, int64_t first, workings *w,
                                 ranksplit_message *message) {
    const rs_request *request = &stream->request;
    const bool is_new = first >= stream->stretches.learnt_end;
    const rs_stretch_source source = {.first = first,
                                      .span = w->leg.plate.count,
                                      .keyframes = &w->keyframes,
                                      .leg = &w->leg,
                                      .empty_scene = rs_keyframes_view(&w->empty_scene)};
    RS_TRY(rs_begin_stretch(stream, &source, message));
    rs_keyframes_close(&w->keyframes);
    rs_stretch *stretch = stream->stretches.current;
    if (is_new) {
        count_mishaps(stream, source.span);
    }
    const bool has_picture = is_new && request->given.outputs & RANKSPLIT_WANT_PICTURE;
    if (!rs_stretch_take_plate(stretch, &w->leg.plate, first, request->region.inside) ||
        (has_picture && !add_to_panorama(stream, stretch))) {
        return out_of_memory(message);
    }
    RS_TRY(crop_view(stream, stretch, message));
    return rs_journey_pass(&stream->camera.journey, &w->leg) ? RANKSPLIT_OK
                                                             : out_of_memory(message);
}

ranksplit_error rs_begin_leg(ranksplit_stream *stream, int64_t first, int64_t end, bool has_ended,
                             ranksplit_message *message) {
    const double started = omp_get_wtime();
    rs_crew_rest(stream->crew);
    workings w = {0};
    const bool is_ready =
        plan_leg(stream, first, end, has_ended, &w.leg) && mount_keyframes(stream, &w);
    stream->info.learn_seconds += omp_get_wtime() - started;
    const ranksplit_error error =
        is_ready ? learn_leg(stream, first, &w, message) : out_of_memory(message);
    rs_plate_close(&w.leg.plate);
    rs_keyframes_close(&w.keyframes);
    rs_keyframes_close(&w.empty_scene);
    return error;
}
