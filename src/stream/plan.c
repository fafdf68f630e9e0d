#include "src/stream/plan.h"

#include <math.h>

#include "src/base/minmax.h"
#include "src/model/worker.h"
#include "src/stream/camera.h"
#include "src/stream/pictures.h"

enum {
    SHORTEST_SPAN = 16, /* of a window or a stretch: fewer frames hardly show what stays */
    LONGEST_WINDOW = 1 << 24,
    USUAL_STRETCH = 1024,   /* half a minute of video: dusk changes little in it */
    HELD_BYTES = 400 << 20, /* of frames that wait for their model, unless they are very large */
    ALIGNED_HELD_BYTES = 300 << 20, /* less, since plates take more than frames */
    BATCH_ENTRIES = 1 << 18         /* below this, a batch costs more to hand out than to compute */
};

static bool fits(const rs_request *request, double bytes) {
    return request->given.memory_limit == 0 || bytes <= (double)request->given.memory_limit;
}

static int count_parts(unsigned outputs) {
    return ((outputs & RANKSPLIT_WANT_LOW_RANK) != 0) + ((outputs & RANKSPLIT_WANT_SPARSE) != 0) +
           ((outputs & RANKSPLIT_WANT_NOISE) != 0);
}

static double batch_bytes(const rs_request *request, int64_t count) {
    const unsigned outputs = request->given.outputs;
    /* S, Z and the unrefined pictures are made from L, even if L is not wanted. */
    const bool has_parts = count_parts(outputs) > 0 || rs_needs_factors(request, outputs);
    const int parts = has_parts ? count_parts(outputs | RANKSPLIT_WANT_LOW_RANK) : 0;
    const size_t entry_size =
        rs_type_size(request->given.type) + parts * rs_type_size(rs_part_type(request, NULL)) +
        (outputs & RS_WANT_FINDINGS ? 3 * sizeof(double) : 0) +
        (outputs & RANKSPLIT_WANT_BACKGROUND ? rs_type_size(rs_background_type(request)) : 0);
    const int64_t mask = outputs & RANKSPLIT_WANT_MASK ? request->shape.pixels : 0;
    return (double)count * ((double)request->length * (double)entry_size + (double)mask);
}

static bool has_scenes(const rs_request *request) {
    return request->is_frames && rs_needs_model(request, request->given.outputs);
}

static bool is_refined(const rs_request *request) {
    const ranksplit_model *model = request->given.model;
    return model != NULL ? model->info.refined : request->given.refine;
}

/* A journey, the panorama, and three models: two of plates, and one that is cut from the later. */
static double journey_bytes(const rs_request *request, double model) {
    const double frame = (double)rs_sample_bytes(request);
    const bool has_picture = request->given.outputs & RANKSPLIT_WANT_PICTURE;
    return (2 * RS_LARGEST_PLATE + 1) * model +
           rs_journey_bytes(request->shape, USUAL_STRETCH, frame) +
           (has_picture ? rs_panorama_bytes(request->shape, frame) : 0);
}

/* What a stretch keeps: its model and, where there are several, the seam and the pictures. */
static double scene_bytes(const rs_request *request, bool has_several) {
    if (!has_scenes(request)) {
        return 0;
    }
    const double model = (double)rs_scene_bytes(request->shape, is_refined(request));
    if (request->is_aligned) {
        return journey_bytes(request, model);
    }
    const double frame = (double)request->length;
    const int pictures = request->given.outputs & RANKSPLIT_WANT_PICTURE ? 1 : 0;
    return has_several ? 2 * model + frame * (3 * sizeof(double)) +
                             frame * (double)(pictures * RS_MOST_PICTURES) *
                                 (double)rs_type_size(rs_picture_type(request))
                       : model + frame * pictures * (double)sizeof(double);
}

static double learning_bytes(const rs_request *request, int64_t span) {
    if (!has_scenes(request) || request->given.model != NULL) {
        return 0;
    }
    rs_keyframes keyframes = {request->shape, request->given.type,
                              .count = rs_min(span, RS_MOST_KEYFRAMES)};
    /* A larger plate gets fewer keyframes, but with marks, and its learner's other memory grows. */
    const double plate = request->is_aligned ? RS_LARGEST_PLATE - 1 : 0;
    const double marks = request->is_aligned ? (double)(request->length * RS_MOST_KEYFRAMES) : 0;
    keyframes.count = request->is_aligned ? RS_MOST_KEYFRAMES : keyframes.count;
    return marks + plate * (double)rs_worker_bytes(request->shape) * request->solver.threads +
           (double)rs_frames_source_bytes(&(rs_frames_source){.keyframes = &keyframes,
                                                              .span = span,
                                                              .refine = request->given.refine,
                                                              .solver = rs_scene_solver(request)});
}

static double workers_bytes(const rs_request *request) {
    if (!has_scenes(request)) {
        return 0;
    }
    const double worker = (double)rs_worker_bytes(request->shape);
    const size_t entry_size = rs_type_size(request->given.type) + sizeof(double) + 2;
    const double easel = (double)request->length * (double)entry_size;
    const bool may_match =
        request->given.model != NULL && request->given.align != RANKSPLIT_ALIGN_OFF;
    /* Beside each thread's pyramid there are the model's, and the one that checks the camera. */
    const double one = request->is_aligned ? RS_LARGEST_PLATE * (worker + easel)
                       : may_match ? worker + easel + 3 * (double)rs_pyramid_bytes(request->shape)
                                   : worker;
    return one * request->solver.threads;
}

/* One more batch than the caller holds is being filled. */
static double splitting_bytes(const rs_request *request, int64_t batch) {
    return workers_bytes(request) + batch_bytes(request, batch) * request->given.held_batches +
           (double)batch * (double)rs_sample_bytes(request);
}

int64_t rs_plan_batch(const rs_request *request) {
    const ranksplit_stream_settings *s = &request->given;
    if (s->batch_length > 0) {
        return s->batch_length;
    }
    if (!request->is_frames) {
        return rs_max(request->solver.threads, BATCH_ENTRIES / request->length);
    }
    int64_t batch = RS_GROUP_FRAMES * rs_divide_up(request->solver.threads, s->held_batches);
    /* Where memory is scarce, it does more good in the stretches. */
    while (batch > 1 && !fits(request, 4 * splitting_bytes(request, batch))) {
        batch /= 2;
    }
    return batch;
}

/* Each batch costs a pass through the factors, so it has tens of samples, or more if they are
 * short. A short window is a sign of scarce memory. */
int64_t rs_plan_factor_batch(const rs_request *request, unsigned outputs, int64_t solved) {
    if (request->given.batch_length > 0) {
        return request->given.batch_length;
    }
    const int64_t threads = request->solver.threads;
    const int64_t usual = rs_min(32, solved / 2) / rs_max(count_parts(outputs), 1);
    const int64_t count = rs_max(rs_max(usual, 1), BATCH_ENTRIES / request->length);
    return rs_min(rs_divide_up(count, threads) * threads, solved);
}

static double stretch_bytes(const rs_request *request, int64_t stretch, bool is_held) {
    const int64_t expected = request->given.expected;
    const bool is_one = request->given.model != NULL ||
                        (expected > 0 && (is_held ? expected <= stretch
                                                  : rs_next_span(expected, stretch) == expected));
    const int64_t span = is_one && expected > 0 ? expected : stretch + (is_held ? 0 : stretch / 2);
    const int64_t batch = rs_plan_batch(request);
    const int64_t waiting =
        (is_held                                                                        ? span
         : request->given.align == RANKSPLIT_ALIGN_AUTO && request->given.model == NULL ? RS_GLIMPSE
                                                                                        : 0) +
        batch;
    return scene_bytes(request, !is_one) + (double)waiting * (double)rs_sample_bytes(request) +
           fmax(learning_bytes(request, span), splitting_bytes(request, batch));
}

int64_t rs_plan_stretch(const rs_request *request, bool is_held) {
    int64_t stretch = request->given.stretch;
    if (stretch == 0) {
        const int64_t holdable = (request->is_aligned ? ALIGNED_HELD_BYTES : HELD_BYTES) /
                                 (int64_t)rs_sample_bytes(request);
        stretch =
            is_held ? rs_min(USUAL_STRETCH, rs_max(holdable, RS_MOST_KEYFRAMES)) : USUAL_STRETCH;
    }
    stretch = rs_min(stretch, INT64_MAX / 4);
    while (!rs_solves_all(request) && stretch > SHORTEST_SPAN &&
           !fits(request, stretch_bytes(request, stretch, is_held))) {
        stretch = rs_max(SHORTEST_SPAN, stretch * 3 / 4);
    }
    return stretch;
}

/* The samples themselves, what is derived from them for the solve, and what windows pass on. */
static double bytes_beside_solver(const rs_request *request, int64_t solved, int64_t held,
                                  bool is_windowed) {
    const ranksplit_stream_settings *s = &request->given;
    const size_t derived_size = request->refits     ? 0 /* it keeps to the solver's limit itself */
                                : s->standardize    ? sizeof(double)
                                : s->region != NULL ? rs_type_size(s->type)
                                                    : 0;
    const double seam = (double)request->length * sizeof(double);
    return (double)held * (double)rs_sample_bytes(request) +
           (double)solved * (double)request->solved_length * (double)derived_size +
           (is_windowed ? seam + scene_bytes(request, true) : 0);
}

rs_view rs_solved_shape(const rs_request *request, int64_t samples) {
    const ranksplit_stream_settings *s = &request->given;
    return rs_packed(NULL, s->standardize || request->refits ? RANKSPLIT_DOUBLE : s->type,
                     request->solved_length, samples);
}

static double window_bytes(const rs_request *request, int64_t length, int64_t held,
                           bool is_windowed) {
    const ranksplit_stream_settings *s = &request->given;
    const rs_view samples = rs_solved_shape(request, length);
    const ranksplit_matrix shape = rs_as_matrix(request, &samples);
    uint64_t solving = 0;
    /* Sizes that the solver refuses get its own message later, if they fit in memory. */
    (void)ranksplit_memory_need(&shape, &request->solver, 0, &solving);
    const double factors = (double)solving / 2; /* what the result keeps, at most */
    solving += request->refits ? (uint64_t)rs_refit_bytes(length, request->length) : 0;
    const double splitting =
        rs_needs_factors(request, s->outputs)
            ? workers_bytes(request) +
                  batch_bytes(request, rs_plan_factor_batch(request, s->outputs, length))
            : splitting_bytes(request, rs_min(rs_plan_batch(request), length));
    const bool has_several = rs_next_span(length, rs_plan_stretch(request, false)) < length;
    const double after_solving = factors + (is_windowed ? 0 : scene_bytes(request, has_several)) +
                                 fmax(learning_bytes(request, length), splitting);
    return bytes_beside_solver(request, length, held, is_windowed) +
           fmax((double)solving, after_solving);
}

/* One frame beyond a window shows that it is not the last. */
static double windowed_bytes(const rs_request *request, int64_t length, int64_t expected) {
    return window_bytes(request, length, length + 1 + (expected > 0 ? 0 : length / 2), true);
}

/* The length of equal windows that overlap by a frame and are no longer than `most`. */
static int64_t even_length(int64_t frames, int64_t most) {
    if (frames <= most) {
        return frames;
    }
    const int64_t windows = (frames - 2) / (most - 1) + 1;
    return (frames - 2) / windows + 2;
}

rs_window_plan rs_plan_window(const rs_request *request, int64_t first, int64_t expected,
                              int64_t longest) {
    if (first == 0 && expected > 0 && expected <= longest &&
        fits(request, window_bytes(request, expected, expected, false))) {
        return (rs_window_plan){expected, 0};
    }
    int64_t most = rs_min(SHORTEST_SPAN, longest);
    for (int64_t step = LONGEST_WINDOW; step > 0; step /= 2) {
        if (most + step <= longest &&
            fits(request, windowed_bytes(request, most + step, expected))) {
            most += step;
        }
    }
    return expected > 0 ? (rs_window_plan){even_length(expected - first, most), 0}
                        : (rs_window_plan){most, most / 2};
}

uint64_t rs_plan_solve(const rs_request *request, int64_t solved, int64_t held, bool is_windowed) {
    const uint64_t stated = request->solver.memory_limit;
    if (request->given.memory_limit == 0) {
        return stated;
    }
    const double spare = (double)request->given.memory_limit -
                         bytes_beside_solver(request, solved, held, is_windowed);
    const uint64_t left = (uint64_t)fmin(fmax(spare, 1), 0x1p63);
    return stated > 0 && stated < left ? stated : left;
}

bool rs_alignment_fits(const rs_request *request, int64_t window) {
    rs_request aligned = *request;
    aligned.is_aligned = true;
    return fits(request, window > 0
                             ? window_bytes(&aligned, window, window, false)
                             : stretch_bytes(&aligned, rs_plan_stretch(&aligned, true), true));
}

double rs_least_bytes(const rs_request *request) {
    const ranksplit_stream_settings *s = &request->given;
    if (!rs_solves_all(request)) {
        const bool is_held =
            s->model == NULL && (s->peek == NULL || s->expected == 0 || request->is_aligned);
        const int64_t wanted = rs_plan_stretch(request, is_held);
        return fmin(stretch_bytes(request, rs_min(SHORTEST_SPAN, wanted), is_held),
                    stretch_bytes(request, wanted, is_held));
    }
    if (rs_has_keeper(request)) {
        return 0;
    }
    if (!request->is_frames) {
        return window_bytes(request, rs_max(s->expected, 1), 0, false);
    }
    const int64_t longest = s->window > 0 ? s->window : INT64_MAX;
    const int64_t shortest = rs_min(SHORTEST_SPAN, longest);
    const double whole = s->expected > 0 && s->expected <= longest
                             ? window_bytes(request, s->expected, s->expected, false)
                             : INFINITY;
    return s->expected > 0 && s->expected <= shortest
               ? whole
               : fmin(whole, windowed_bytes(request, shortest, s->expected));
}
