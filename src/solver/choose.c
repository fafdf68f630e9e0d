#include "src/solver/choose.h"

#include <math.h>

#include "src/base/message.h"

/* Single precision can prove a gap down to about this. */
static const double finest_single_tol = 1e-5;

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
        return RS_FAIL(message, RANKSPLIT_ERROR_UNAVAILABLE, "this build has no CUDA back end");
    default:
        return RS_FAIL(message, RANKSPLIT_ERROR_ARGUMENT, "backend %d is unknown", backend);
    }
}

static bool wants_single(const ranksplit_settings *settings, ranksplit_type type) {
    if (settings->precision == RANKSPLIT_PRECISION_AUTO) {
        return type == RANKSPLIT_UINT8 && settings->tol >= finest_single_tol;
    }
    return settings->precision == RANKSPLIT_PRECISION_SINGLE;
}

rs_problem rs_frame_problem(rs_view tall, const ranksplit_settings *settings) {
    return (rs_problem){
        .matrix = tall,
        .all_rows = tall.rows,
        .device = settings->device,
        .model = {.nonneg = settings->nonneg != 0,
                  .grouped = settings->scheme == RANKSPLIT_SCHEME_GROUPED},
        .tol = settings->tol,
        .single =
            settings->backend != RANKSPLIT_BACKEND_REFERENCE && wants_single(settings, tall.type),
        .full_spectrum = settings->full_spectrum != 0,
        .threads = settings->threads > 0 ? settings->threads : ranksplit_default_threads(),
        .instruction_set = settings->instruction_set ? settings->instruction_set
                                                     : ranksplit_best_instruction_set(),
        .memory_limit = settings->memory_limit > 0 ? (double)settings->memory_limit : INFINITY};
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
    if (info->backend == RANKSPLIT_BACKEND_AUTO) {
        (void)ranksplit_backend_check(RANKSPLIT_BACKEND_CUDA, &result->backend_reason);
        info->backend = RANKSPLIT_BACKEND_CPU;
    } else if (info->backend == RANKSPLIT_BACKEND_CUDA) {
        return ranksplit_backend_check(info->backend, message);
    }
    const bool on_cpu = info->backend == RANKSPLIT_BACKEND_CPU;
    *backend = on_cpu ? &rs_cpu_backend : &rs_reference_backend;
    info->backend_reason = result->backend_reason.text;
    info->precision = problem->single ? RANKSPLIT_PRECISION_SINGLE : RANKSPLIT_PRECISION_DOUBLE;
    info->instruction_set = on_cpu ? problem->instruction_set : RANKSPLIT_ISA_AUTO;
    return RANKSPLIT_OK;
}
