#include "src/stream/request.h"

#include <math.h>

#include "src/align/pyramid.h"
#include "src/base/structs.h"
#include "src/model/worker.h"
#include "src/solver/arguments.h"
#include "src/solver/precision.h"
#include "src/stream/words.h"

enum {
    FRAMES_ONLY = RANKSPLIT_WANT_BACKGROUND | RANKSPLIT_WANT_MASK | RANKSPLIT_WANT_PICTURE,
    ALL_OUTPUTS = 2 * RANKSPLIT_WANT_SCORES - 1
};

static const ranksplit_stream_settings defaults = {.struct_size = sizeof defaults,
                                                   .channels = 1,
                                                   .outputs = RANKSPLIT_WANT_BACKGROUND |
                                                              RANKSPLIT_WANT_MASK,
                                                   .sensitivity = 1,
                                                   .refine = 1,
                                                   .held_batches = 1};

void ranksplit_default_stream_settings(ranksplit_stream_settings *settings, size_t struct_size) {
    rs_give_struct(settings, struct_size, &defaults, sizeof defaults);
}

void ranksplit_unstated_settings(ranksplit_settings *settings, size_t struct_size) {
    ranksplit_settings unstated;
    ranksplit_default_settings(&unstated, sizeof unstated);
    unstated.tol = unstated.dual_step = RANKSPLIT_UNSTATED;
    unstated.max_iter = unstated.nonneg = RANKSPLIT_UNSTATED;
    unstated.scheme = (ranksplit_scheme)RANKSPLIT_UNSTATED;
    rs_give_struct(settings, struct_size, &unstated, sizeof unstated);
}

const char *ranksplit_solve_name(ranksplit_solve solve) {
    static const char *const names[] = {"auto", "all", "keyframes", "nothing", "refit"};
    return (unsigned)solve <= RANKSPLIT_SOLVE_REFIT ? names[solve] : "unknown";
}

const char *ranksplit_align_name(ranksplit_align align) {
    static const char *const names[] = {"auto", "on", "off"};
    return (unsigned)align <= RANKSPLIT_ALIGN_OFF ? names[align] : "unknown";
}

static bool states_problem(const ranksplit_settings *solver) {
    return solver->sparse_weight != 0 || solver->noise != RANKSPLIT_ESTIMATE_NOISE ||
           solver->noise_weight != 0 || solver->penalty != 0 ||
           (int)solver->scheme != RANKSPLIT_UNSTATED || solver->dual_step != RANKSPLIT_UNSTATED ||
           solver->tol != RANKSPLIT_UNSTATED || solver->max_iter != RANKSPLIT_UNSTATED;
}

/* Whether the caller has asked for the optimum of a convex problem, and not just for an answer. */
static bool asks_for_optimum(const rs_request *request) {
    const ranksplit_stream_settings *s = &request->given;
    return states_problem(&request->solver) || s->solve == RANKSPLIT_SOLVE_ALL ||
           s->keeper != NULL || (!request->is_frames && request->solver.nonneg > 0) || !s->refine ||
           s->window > 0;
}

/* Whoever states a problem, or asks for what only its solve has, gets its optimum on all the data.
 * Everybody else wants a clean scene, which keyframes give better and sooner. */
static ranksplit_solve choose_solve(const rs_request *request) {
    const ranksplit_stream_settings *s = &request->given;
    if (s->model != NULL) {
        return RANKSPLIT_SOLVE_NOTHING;
    }
    if (s->solve != RANKSPLIT_SOLVE_AUTO) {
        return s->solve;
    }
    if (request->is_frames && s->rank > 0) {
        return RANKSPLIT_SOLVE_KEYFRAMES;
    }
    const bool wants_optimum = !request->is_frames || asks_for_optimum(request) ||
                               request->solver.certify_every_iteration ||
                               (s->outputs & ~RANKSPLIT_WANT_SAMPLES) == 0 ||
                               (s->outputs & RS_WANT_PARTS) != 0;
    return wants_optimum ? RANKSPLIT_SOLVE_ALL : RANKSPLIT_SOLVE_KEYFRAMES;
}

static ranksplit_error check_rank_and_period(const rs_request *request,
                                             ranksplit_message *message) {
    const ranksplit_stream_settings *s = &request->given;
    RS_REQUIRE(s->rank >= 0 && s->period >= 0, "rank and period must be 0 or more");
    RS_REQUIRE(s->period <= 1 || (!request->is_frames && s->columns % s->period == 0),
               "a period is for a table whose columns are a multiple of it");
    RS_REQUIRE(
        s->rank == 0 || (s->model == NULL && !asks_for_optimum(request)),
        "%s does not go with a model, or with a stated problem or a solve of all, whose rank "
        "follows from the weights; leave one of them out",
        rs_setting(request, "--rank").text);
    return RANKSPLIT_OK;
}

static ranksplit_error fill_in_solver(rs_request *request, ranksplit_message *message) {
    ranksplit_settings usual;
    ranksplit_default_settings(&usual, sizeof usual);
    ranksplit_settings s = request->solver;
    const bool is_frames = request->is_frames;
    s.tol = s.tol != RANKSPLIT_UNSTATED ? s.tol : is_frames ? RS_FRAMES_TOL : usual.tol;
    s.nonneg = s.nonneg != RANKSPLIT_UNSTATED ? s.nonneg : is_frames && !request->given.is_signed;
    s.max_iter = s.max_iter != RANKSPLIT_UNSTATED ? s.max_iter : usual.max_iter;
    s.dual_step = s.dual_step != RANKSPLIT_UNSTATED ? s.dual_step : usual.dual_step;
    s.scheme = (int)s.scheme != RANKSPLIT_UNSTATED ? s.scheme : usual.scheme;
    /* The solver would take single precision for any integers, but a table's are counts. */
    if (s.precision == RANKSPLIT_PRECISION_AUTO && !is_frames) {
        s.precision = RANKSPLIT_PRECISION_DOUBLE;
    }
    RS_REQUIRE(s.team == NULL, "a stream takes a keeper, not a team");
    RS_TRY(rs_take_settings(&s, &usual, message));
    s.threads = s.threads > 0 ? s.threads : ranksplit_default_threads();
    request->solver = s;
    return RANKSPLIT_OK;
}

static ranksplit_error take_shape(rs_request *request, ranksplit_message *message) {
    const ranksplit_stream_settings *s = &request->given;
    RS_REQUIRE((unsigned)s->type <= RANKSPLIT_DOUBLE, "the samples' type is %d, which is none",
               (int)s->type);
    request->is_frames = s->width != 0 || s->height != 0;
    if (!request->is_frames) {
        RS_REQUIRE(s->columns > 0 && s->columns <= INT64_MAX / 64,
                   "set the width and height of the frames, or the columns of the table");
        RS_REQUIRE(s->region == NULL && s->sensitivity == 1 && s->refine,
                   "roi, sensitivity and refine need frames, but the data is a matrix; leave them "
                   "out, or arrange it as (frames, height, width)");
        RS_REQUIRE(s->window == 0 && s->stretch == 0 && s->solve != RANKSPLIT_SOLVE_KEYFRAMES,
                   "windows, stretches and keyframes need frames, but the data is a matrix");
        request->solved_length = request->length = s->columns;
        return RANKSPLIT_OK;
    }
    RS_TRY(rs_check_frame_shape(s->width, s->height, s->channels, message));
    RS_REQUIRE(!s->standardize, "standardize needs a matrix, but the data is frames; leave it out");
    request->shape = rs_frame_shape(s->width, s->height, s->channels);
    request->region.inside = (uint8_t *)s->region;
    request->length = request->shape.length;
    request->solved_length = rs_region_length(&request->region, &request->shape);
    RS_REQUIRE(request->solved_length > 0, "roi has no pixel inside; make those true, or white");
    const rs_view picture = rs_packed(s->empty_scene, s->type, request->length, 1);
    RS_REQUIRE(s->empty_scene == NULL || rs_refuse_infinity(&picture, 0, &request->region,
                                                            s->channels, NULL) == RANKSPLIT_OK,
               "the picture of the empty scene holds an infinity; use NaN for a missing entry");
    return RANKSPLIT_OK;
}

static ranksplit_error check_choices(const rs_request *request, ranksplit_message *message) {
    const ranksplit_stream_settings *s = &request->given;
    RS_REQUIRE(s->sensitivity > 0 && isfinite(s->sensitivity),
               "sensitivity is %g; it must be above 0 and finite", s->sensitivity);
    RS_REQUIRE(s->min_area >= 0 && (request->is_frames || s->min_area == 0),
               "min_area is %lld; it must be 0 or more, and needs frames", (long long)s->min_area);
    RS_REQUIRE(s->expected >= 0 && s->batch_length >= 0 && s->held_batches >= 1,
               "expected and batch_length must be 0 or more, and held_batches 1 or more");
    RS_REQUIRE((s->window == 0 || s->window >= 2) && (s->stretch == 0 || s->stretch >= 2),
               "a window or a stretch needs at least 2 frames; hundreds work best");
    RS_REQUIRE((unsigned)s->solve <= RANKSPLIT_SOLVE_NOTHING, "solve is %d, which is none",
               (int)s->solve);
    RS_REQUIRE(s->model != NULL || s->solve != RANKSPLIT_SOLVE_NOTHING,
               "solving nothing needs a model");
    RS_REQUIRE(s->model == NULL ||
                   ((s->solve == RANKSPLIT_SOLVE_AUTO || s->solve == RANKSPLIT_SOLVE_NOTHING) &&
                    s->region == NULL && s->window == 0 && s->stretch == 0 && !s->standardize &&
                    s->refine && !states_problem(&request->solver)),
               "with a model nothing is solved; leave out the settings of a solve");
    RS_REQUIRE(s->empty_scene == NULL || (request->is_frames && s->refine && s->model == NULL),
               "a picture of the empty scene is for learning a refined model of frames");
    RS_REQUIRE(s->window == 0 || s->solve != RANKSPLIT_SOLVE_KEYFRAMES,
               "a window is for the solve of all frames; for keyframes, set the stretch");
    return rs_check_outputs(request, s->outputs, message);
}

static ranksplit_error take_keeper(rs_request *request, ranksplit_message *message) {
    const ranksplit_stream_settings *s = &request->given;
    ranksplit_keeper *keeper = &request->keeper;
    RS_TRY(rs_take_struct("ranksplit_keeper", s->keeper, RS_SIZE_THROUGH(ranksplit_keeper, context),
                          keeper, sizeof *keeper, message));
    RS_REQUIRE(keeper->put != NULL && keeper->get != NULL && keeper->solve != NULL,
               "the keeper lacks a function");
    RS_REQUIRE(s->window == 0 && s->model == NULL && s->solve != RANKSPLIT_SOLVE_KEYFRAMES,
               "a keeper is for one solve of all samples");
    RS_REQUIRE(request->is_frames || s->expected > 0, "a keeper needs the table's rows expected");
    return RANKSPLIT_OK;
}

/* Auto becomes off where there is nothing to align, or nothing to match. */
static ranksplit_error take_alignment(rs_request *request, ranksplit_message *message) {
    ranksplit_stream_settings *s = &request->given;
    RS_REQUIRE((unsigned)s->align <= RANKSPLIT_ALIGN_OFF, "align is %d, which is none",
               (int)s->align);
    const bool can_match = request->is_frames && rs_can_match(request->shape);
    if (s->align == RANKSPLIT_ALIGN_ON) {
        RS_REQUIRE(can_match, "aligning needs frames of at least %d pixels a side",
                   RS_LEAST_LAYER_SIDE);
        RS_REQUIRE(s->refine, "aligning is for the refinement stage, which is switched off");
        RS_REQUIRE(!rs_has_keeper(request), "aligning is for one process, which holds the frames");
        request->is_aligned = s->model == NULL;
    }
    s->align = can_match ? s->align : RANKSPLIT_ALIGN_OFF;
    return RANKSPLIT_OK;
}

ranksplit_error rs_take_request(const ranksplit_stream_settings *settings, rs_request *request,
                                ranksplit_message *message) {
    *request = (rs_request){.given = defaults};
    ranksplit_stream_settings *s = &request->given;
    RS_TRY(rs_take_struct("ranksplit_stream_settings", settings,
                          RS_SIZE_THROUGH(ranksplit_stream_settings, context), s, sizeof *s,
                          message));
    ranksplit_unstated_settings(&request->solver, sizeof request->solver);
    if (s->solver != NULL) {
        RS_TRY(rs_take_struct("ranksplit_settings", s->solver,
                              RS_SIZE_THROUGH(ranksplit_settings, start), &request->solver,
                              sizeof request->solver, message));
        request->solver.struct_size = sizeof request->solver;
    }
    RS_TRY(take_shape(request, message));
    request->refits = !request->is_frames && s->model == NULL && !asks_for_optimum(request);
    RS_TRY(check_choices(request, message));
    RS_TRY(check_rank_and_period(request, message));
    if (s->keeper != NULL) {
        RS_TRY(take_keeper(request, message));
    }
    RS_TRY(take_alignment(request, message));
    s->solve = choose_solve(request);
    return fill_in_solver(request, message);
}

ranksplit_error rs_check_outputs(const rs_request *request, unsigned outputs,
                                 ranksplit_message *message) {
    RS_REQUIRE(outputs <= ALL_OUTPUTS, "this release lacks one of the outputs");
    RS_REQUIRE(request->is_frames || (outputs & FRAMES_ONLY) == 0,
               "a table has no background, mask or picture; ask for its parts");
    const ranksplit_model *model = request->given.model;
    RS_REQUIRE((outputs & RS_WANT_FINDINGS) == 0 || request->refits ||
                   (model != NULL && rs_is_refitted(model)),
               "scores, outliers and filled cells come from a table's refit; %s",
               request->is_frames ? "frames have masks instead"
               : model != NULL    ? "make the model anew, with no stated problem"
                                  : "leave out the settings that state a convex problem");
    return RANKSPLIT_OK;
}

bool rs_needs_model(const rs_request *request, unsigned outputs) {
    return !rs_solves_all(request) || request->refits ||
           (outputs & (RANKSPLIT_WANT_MASK | RANKSPLIT_WANT_MODEL | RANKSPLIT_WANT_PICTURE)) != 0 ||
           ((outputs & RANKSPLIT_WANT_BACKGROUND) != 0 && request->given.refine);
}

bool rs_needs_factors(const rs_request *request, unsigned outputs) {
    const unsigned unrefined = RANKSPLIT_WANT_BACKGROUND | RANKSPLIT_WANT_MASK;
    return rs_solves_all(request) && !request->refits &&
           (outputs & (RS_WANT_PARTS | (request->given.refine ? 0 : unrefined))) != 0;
}

ranksplit_type rs_part_type(const rs_request *request, const ranksplit_info *solved) {
    const bool is_single = solved != NULL
                               ? solved->precision == RANKSPLIT_PRECISION_SINGLE
                               : request->given.type == RANKSPLIT_UINT8 &&
                                     request->solver.precision != RANKSPLIT_PRECISION_DOUBLE;
    /* The windows of one run may differ in their precision, but not in the type of their parts. */
    const bool may_differ = rs_single_is_provisional(&request->solver, request->given.type);
    return is_single && !may_differ && !request->given.double_parts ? RANKSPLIT_FLOAT
                                                                    : RANKSPLIT_DOUBLE;
}

ranksplit_type rs_background_type(const rs_request *request) {
    const ranksplit_type type = request->given.type;
    return rs_is_whole(type) && !request->given.rounded_background ? RANKSPLIT_FLOAT : type;
}

ranksplit_settings rs_scene_solver(const rs_request *request) {
    const ranksplit_settings *stated = &request->solver;
    if (!rs_solves_all(request)) {
        return *stated;
    }
    ranksplit_settings solver =
        rs_keyframe_solver(&(ranksplit_info){.nonneg = stated->nonneg,
                                             .threads = stated->threads,
                                             .instruction_set = stated->instruction_set});
    /* Whoever has kept the solve off the GPU wants these off it too. */
    const bool allows_gpu =
        stated->backend == RANKSPLIT_BACKEND_AUTO || stated->backend == RANKSPLIT_BACKEND_CUDA;
    solver.backend = allows_gpu ? RANKSPLIT_BACKEND_AUTO : RANKSPLIT_BACKEND_CPU;
    solver.device = stated->device;
    solver.device_memory_limit = stated->device_memory_limit;
    return solver;
}

ranksplit_matrix rs_as_matrix(const rs_request *request, const rs_view *samples) {
    const rs_view matrix = request->is_frames ? *samples : rs_transposed(*samples);
    return rs_public_matrix(&matrix);
}

void rs_announce(const rs_request *request, ranksplit_stage stage) {
    if (request->given.on_stage != NULL) {
        request->given.on_stage(stage, request->given.context);
    }
}
