#include "src/solver/choose.h"

#include <math.h>
#include <stdlib.h>

#include "src/admm/decompose_backend.h"
#include "src/backend/cuda/load.h"
#include "src/base/memory.h"
#include "src/base/structs.h"
#include "src/solver/arguments.h"
#include "src/solver/gpu.h"
#include "src/solver/precision.h"

static ranksplit_error describe_cuda(ranksplit_message *message) {
    const rs_cuda_module *module = NULL;
    RS_TRY(rs_load_cuda(&module, message));
    return module->describe(message);
}

ranksplit_error ranksplit_backend_check(ranksplit_backend backend, ranksplit_message *message) {
    switch (backend) {
    case RANKSPLIT_BACKEND_AUTO:
    case RANKSPLIT_BACKEND_CPU:
        rs_say(message, "fused tiles with %s kernels",
               ranksplit_instruction_set_name(ranksplit_best_instruction_set()));
        return RANKSPLIT_OK;
    case RANKSPLIT_BACKEND_REFERENCE:
        rs_say(message, "double precision, a full SVD each step");
        return RANKSPLIT_OK;
    case RANKSPLIT_BACKEND_CUDA:
        return describe_cuda(message);
    default:
        return RS_FAIL(message, RANKSPLIT_ERROR_ARGUMENT, "backend %d is unknown", backend);
    }
}

static double bytes_or_any(uint64_t limit) {
    return limit > 0 ? (double)limit : INFINITY;
}

const rs_backend *rs_plain_backend(const ranksplit_settings *settings) {
    const rs_backend *engine = rs_engine_backend(settings->scheme);
    const bool reference = settings->backend == RANKSPLIT_BACKEND_REFERENCE;
    return engine == NULL && reference ? &rs_reference_backend : engine;
}

rs_problem rs_outline_problem(rs_view tall, const ranksplit_settings *settings) {
    return (rs_problem){
        .matrix = tall,
        .all_rows = tall.rows,
        .device = settings->device,
        .device_memory_limit = bytes_or_any(settings->device_memory_limit),
        .objective = {.nonneg = settings->nonneg != 0,
                      .grouped = settings->scheme == RANKSPLIT_SCHEME_GROUPED},
        .tol = settings->tol,
        .single = rs_plain_backend(settings) == NULL && rs_wants_single(settings, tall.type),
        .full_spectrum = settings->full_spectrum != 0,
        .threads = settings->threads > 0 ? settings->threads : ranksplit_default_threads(),
        .instruction_set = settings->instruction_set ? settings->instruction_set
                                                     : ranksplit_best_instruction_set(),
        .memory_limit = bytes_or_any(settings->memory_limit)};
}

/* Noise that is still to be estimated counts as being there. */
static rs_prospect prospect_of(const rs_problem *problem, const ranksplit_settings *settings,
                               bool is_exact, double solves) {
    return (rs_prospect){*problem, rs_expect_work(problem, settings, is_exact), solves,
                         .turn = problem->team != NULL ? problem->team->given.place_on_machine : 0,
                         .must_pay = settings->backend == RANKSPLIT_BACKEND_AUTO};
}

void rs_expect_solves(const rs_view *shape, const ranksplit_settings *settings, double solves) {
    const bool is_wanted = settings->backend == RANKSPLIT_BACKEND_CUDA ||
                           (settings->backend == RANKSPLIT_BACKEND_AUTO && shape != NULL);
    /* A team's members settle on their devices together, in the solve. */
    if (!is_wanted || rs_plain_backend(settings) != NULL || settings->team != NULL) {
        return;
    }
    const rs_view any = shape != NULL ? *shape : rs_packed(NULL, RANKSPLIT_UINT8, 1, 1);
    const rs_problem problem =
        rs_outline_problem(any.rows < any.cols ? rs_transposed(any) : any, settings);
    const rs_prospect prospect = prospect_of(&problem, settings, settings->noise == 0, solves);
    rs_gpu_open_ahead(settings->gpu, &prospect);
}

ranksplit_error ranksplit_gpu_create(const ranksplit_matrix *shape,
                                     const ranksplit_settings *settings, ranksplit_gpu **gpu,
                                     ranksplit_message *message) {
    RS_REQUIRE(gpu != NULL, "the place for the GPU's handle is NULL");
    *gpu = NULL;
    rs_view view;
    ranksplit_settings checked;
    RS_TRY(shape != NULL ? rs_take_shape(shape, &view, message) : RANKSPLIT_OK);
    RS_TRY(rs_take_settings(settings, &checked, message));
    RS_TRY(checked.backend == RANKSPLIT_BACKEND_CUDA ? rs_find_cuda_driver(message) : RANKSPLIT_OK);
    *gpu = checked.gpu = rs_allocate_zeros(1, 1, sizeof **gpu);
    if (*gpu == NULL) {
        return RS_FAIL(message, RANKSPLIT_ERROR_MEMORY, "out of memory for the GPU's handle");
    }
    rs_expect_solves(shape != NULL ? &view : NULL, &checked, 1);
    return RANKSPLIT_OK;
}

void ranksplit_gpu_free(ranksplit_gpu *gpu) {
    if (gpu != NULL) {
        rs_gpu_close(gpu);
        free(gpu);
    }
}

static ranksplit_error open_gpu(ranksplit_gpu *gpu, const rs_prospect *prospect,
                                rs_problem *problem, ranksplit_message *message) {
    RS_TRY(rs_gpu_open(gpu, prospect, message));
    problem->gpu = gpu->opened;
    return RANKSPLIT_OK;
}

/* Fails where the CPU is the better choice. Either way, `reason` says why. */
static ranksplit_error find_paying_gpu(ranksplit_gpu *gpu, const rs_prospect *prospect,
                                       rs_problem *problem, ranksplit_message *reason) {
    if (gpu->has_run_out) {
        return RS_FAIL(reason, RANKSPLIT_ERROR_MEMORY,
                       "the GPU has run out of memory in an earlier solve");
    }
    RS_TRY(open_gpu(gpu, prospect, problem, reason));
    const rs_card *card = &problem->gpu->card;
    rs_fit fit = {.batches = 1};
    /* Finding the fit allocates on the device, which a small solve would notice. */
    RS_TRY(rs_weigh_solve(prospect, card, fit, reason));
    RS_TRY(gpu->module->fit(problem, &fit, reason));
    RS_TRY(rs_weigh_solve(prospect, card, fit, reason));
    rs_say(reason, "device %d (%s) %s", card->index, card->name,
           fit.is_whole ? "holds the whole problem" : "takes the problem in batches");
    return RANKSPLIT_OK;
}

/* A team's members must compute the same bits, so all take GPUs of one kind or none does. */
static ranksplit_error settle_auto(ranksplit_gpu *gpu, const rs_prospect *prospect,
                                   ranksplit_result *result) {
    rs_problem *problem = &result->problem;
    rs_team *team = problem->team;
    const bool pays =
        find_paying_gpu(gpu, prospect, problem, &result->backend_reason) == RANKSPLIT_OK;
    rs_team_values kinds;
    RS_TRY(rs_team_compare(team, pays ? problem->gpu->card.kind : 0, &kinds));
    const bool alike = kinds.total == kinds.most * (team != NULL ? team->given.members : 1);
    if (pays && !alike) {
        rs_say(&result->backend_reason,
               "not every member of the team has use for a GPU of this kind");
    }
    result->info.backend = pays && alike ? RANKSPLIT_BACKEND_CUDA : RANKSPLIT_BACKEND_CPU;
    return RANKSPLIT_OK;
}

ranksplit_error rs_choose_backend(const ranksplit_settings *settings, ranksplit_result *result,
                                  const rs_backend **backend, ranksplit_message *message) {
    ranksplit_info *info = &result->info;
    rs_problem *problem = &result->problem;
    const ranksplit_instruction_set best = ranksplit_best_instruction_set();
    if (settings->instruction_set > best) {
        return RS_FAIL(message, RANKSPLIT_ERROR_UNAVAILABLE, "this processor lacks %s; it has %s",
                       ranksplit_instruction_set_name(settings->instruction_set),
                       ranksplit_instruction_set_name(best));
    }
    info->backend = settings->backend;
    const bool is_exact = settings->noise == 0 || (info->noise_was_estimated && info->noise == 0);
    const rs_prospect prospect = prospect_of(problem, settings, is_exact, 1);
    if (rs_engine_backend(settings->scheme) != NULL) {
        rs_say(&result->backend_reason, "the %s scheme runs on the reference back end only",
               ranksplit_scheme_name(settings->scheme));
        if (info->backend == RANKSPLIT_BACKEND_CUDA) {
            return RS_FAIL(message, RANKSPLIT_ERROR_UNAVAILABLE, "%s", result->backend_reason.text);
        }
        info->backend = RANKSPLIT_BACKEND_REFERENCE;
    } else if (info->backend == RANKSPLIT_BACKEND_AUTO) {
        RS_TRY(settle_auto(settings->gpu, &prospect, result));
    } else if (info->backend == RANKSPLIT_BACKEND_CUDA) {
        RS_TRY(open_gpu(settings->gpu, &prospect, problem, message));
    }
    const bool on_cpu = info->backend == RANKSPLIT_BACKEND_CPU;
    *backend = info->backend == RANKSPLIT_BACKEND_CUDA ? &settings->gpu->module->backend
               : on_cpu                                ? &rs_cpu_backend
                                                       : rs_plain_backend(settings);
    info->backend_reason = result->backend_reason.text;
    info->precision = problem->single ? RANKSPLIT_PRECISION_SINGLE : RANKSPLIT_PRECISION_DOUBLE;
    info->instruction_set = on_cpu ? problem->instruction_set : RANKSPLIT_ISA_AUTO;
    return RANKSPLIT_OK;
}
