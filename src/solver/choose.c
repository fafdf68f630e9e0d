#include "src/solver/choose.h"

#include <math.h>

#include "src/admm/decompose_backend.h"
#include "src/backend/cuda/load.h"
#include "src/base/message.h"
#include "src/solver/precision.h"

/* A core solves about this many entries in the second or so that a GPU takes to start. Beyond a
 * few cores, memory sets the CPU's pace. */
static const double entries_per_core = 1e7;
static const double most_cores = 8;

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

/* Fails where the CPU is the better choice. Either way, `reason` says why. */
static ranksplit_error find_paying_gpu(const rs_problem *problem, const rs_cuda_module **module,
                                       int *kind, ranksplit_message *reason) {
    RS_TRY(rs_find_cuda_driver(reason));
    const double entries = (double)problem->matrix.rows * (double)problem->matrix.cols;
    if (entries < entries_per_core * fmin(problem->threads, most_cores)) {
        return RS_FAIL(reason, RANKSPLIT_ERROR_UNAVAILABLE,
                       "the problem is too small to repay starting a GPU");
    }
    RS_TRY(rs_load_cuda(module, reason));
    return (*module)->check(problem, true, kind, reason);
}

/* A team's members must compute the same bits, so all take GPUs of one kind or none does. */
static ranksplit_error settle_auto(ranksplit_result *result, const rs_cuda_module **module) {
    rs_team *team = result->problem.team;
    int kind = 0;
    const bool pays =
        find_paying_gpu(&result->problem, module, &kind, &result->backend_reason) == RANKSPLIT_OK;
    rs_team_values kinds;
    RS_TRY(rs_team_compare(team, pays ? kind : 0, &kinds));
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
    const rs_problem *problem = &result->problem;
    const ranksplit_instruction_set best = ranksplit_best_instruction_set();
    if (settings->instruction_set > best) {
        return RS_FAIL(message, RANKSPLIT_ERROR_UNAVAILABLE, "this processor lacks %s; it has %s",
                       ranksplit_instruction_set_name(settings->instruction_set),
                       ranksplit_instruction_set_name(best));
    }
    info->backend = settings->backend;
    const rs_cuda_module *cuda = NULL;
    if (rs_engine_backend(settings->scheme) != NULL) {
        rs_say(&result->backend_reason, "the %s scheme runs on the reference back end only",
               ranksplit_scheme_name(settings->scheme));
        if (info->backend == RANKSPLIT_BACKEND_CUDA) {
            return RS_FAIL(message, RANKSPLIT_ERROR_UNAVAILABLE, "%s", result->backend_reason.text);
        }
        info->backend = RANKSPLIT_BACKEND_REFERENCE;
    } else if (info->backend == RANKSPLIT_BACKEND_AUTO) {
        RS_TRY(settle_auto(result, &cuda));
    } else if (info->backend == RANKSPLIT_BACKEND_CUDA) {
        RS_TRY(rs_load_cuda(&cuda, message));
    }
    const bool on_cpu = info->backend == RANKSPLIT_BACKEND_CPU;
    *backend = info->backend == RANKSPLIT_BACKEND_CUDA ? &cuda->backend
               : on_cpu                                ? &rs_cpu_backend
                                                       : rs_plain_backend(settings);
    info->backend_reason = result->backend_reason.text;
    info->precision = problem->single ? RANKSPLIT_PRECISION_SINGLE : RANKSPLIT_PRECISION_DOUBLE;
    info->instruction_set = on_cpu ? problem->instruction_set : RANKSPLIT_ISA_AUTO;
    return RANKSPLIT_OK;
}
