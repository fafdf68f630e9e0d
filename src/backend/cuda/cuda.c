/* The cuda back end. A solve allocates everything at its start, on a device that is open already.
 * An iteration is then a pass over the rows (pass.h) and a step on small matrices (steps.h). */
#include <omp.h>
#include <stdio.h>
#include <stdlib.h>

#include "src/backend/cuda/cards.h"
#include "src/backend/cuda/pass.h"
#include "src/backend/cuda/steps.h"
#include "src/backend/cuda/upload.h"
#include "src/base/memory.h"

typedef struct solve {
    const rs_problem *problem;
    rs_device *device;
    rs_steps steps;
    rs_passes passes;
    rs_effort effort;
} solve;

/* Counts the factors, the baseline and the upload's buffers. Only a plan knows the rest. */
static double footprint(const rs_problem *problem, int64_t rank) {
    const rs_view *matrix = &problem->matrix;
    const double bytes =
        (double)matrix->rows * (double)matrix->cols * (double)rs_type_size(matrix->type);
    return (double)matrix->rows * (double)((rank + 1) * rs_real_size(problem)) +
           2 * fmin(RS_STAGING_BYTES, bytes);
}

/* Staging counts the same whether it is pinned or not, so that pinning decides nothing. */
static ranksplit_error check_host_memory(const solve *s, int64_t rank) {
    const rs_plan *plan = &s->passes.batches.plan;
    return rs_check_footprint(s->problem,
                              footprint(s->problem, rank) + s->steps.host_bytes + plan->host_bytes +
                                  plan->staging_bytes,
                              s->device->message);
}

/* Begins a solve, and makes all but the large allocations. */
static ranksplit_error plan(solve *s, const rs_problem *problem, double memory_limit,
                            ranksplit_message *message) {
    *s = (solve){problem, .device = (rs_device *)problem->gpu};
    RS_TRY(rs_device_begin(s->device, memory_limit, message));
    RS_TRY(rs_steps_open(&s->steps, problem, s->device));
    RS_TRY(rs_passes_plan(&s->passes, problem, s->device, s->steps.capacity));
    return check_host_memory(s, 1);
}

/* Another program may take memory that was free when the plan was made. The plan is then made anew
 * for less, so that more of the batches are streamed. */
static ranksplit_error allocate(solve *s, const rs_problem *problem, ranksplit_message *message) {
    for (double limit = problem->device_memory_limit;;) {
        ranksplit_error error = plan(s, problem, limit, message);
        error = error == RANKSPLIT_OK ? rs_passes_open(&s->passes) : error;
        if (!s->device->was_refused) {
            return error;
        }
        limit = 0.9 * (s->device->taken + s->device->room);
        rs_say(message, "%s", "");
        RS_TRY(rs_device_end(s->device, RANKSPLIT_OK));
    }
}

static ranksplit_error create(const rs_problem *problem, ranksplit_message *message, void **state) {
    solve *s = *state = rs_allocate(1, 1, sizeof *s);
    if (s == NULL) {
        return RANKSPLIT_ERROR_MEMORY;
    }
    RS_TRY(allocate(s, problem, message));
    const double start = omp_get_wtime();
    RS_TRY(rs_upload_problem(&s->passes.batches, problem));
    s->effort.transfer_seconds = omp_get_wtime() - start;
    return rs_steps_start(&s->steps);
}

static ranksplit_error run_pass(solve *s, rs_pass pass, rs_sums *sums) {
    pass.mixing = s->steps.on_device.mixing;
    pass.used_width = pass.kind == RS_START ? 1 : s->steps.subspace.used_width;
    rs_count_pass(s->problem, pass.used_width, pass.kind == RS_CERTIFY ? 0 : pass.width,
                  &s->effort);
    return rs_run_pass(&s->passes, &pass, sums);
}

static ranksplit_error update(void *state, const rs_step *step, rs_sums *sums) {
    solve *s = state;
    const rs_subspace *arrays = &s->steps.on_device;
    RS_TRY(rs_device_enter(s->device));
    RS_TRY(rs_steps_prepare(&s->steps));
    RS_TRY(run_pass(s,
                    (rs_pass){step->first ? RS_START : RS_ADVANCE, step, .basis = arrays->basis,
                              .width = s->steps.subspace.width, .cross = arrays->cross,
                              .gram = arrays->gram},
                    sums));
    return rs_steps_collect(&s->steps, sums);
}

static ranksplit_error shrink(void *state, double level, rs_spectrum *spectrum) {
    return rs_steps_shrink(&((solve *)state)->steps, level, spectrum);
}

static ranksplit_error certify(void *state, const rs_step *step, rs_sums *sums, double *dual_norm) {
    solve *s = state;
    const int64_t cols = s->problem->matrix.cols;
    RS_TRY(rs_device_enter(s->device));
    RS_TRY(
        run_pass(s, (rs_pass){RS_CERTIFY, step, .width = cols, .gram = s->steps.dual_gram}, sums));
    return rs_steps_dual_norm(&s->steps, sums, dual_norm);
}

static ranksplit_error download(solve *s, rs_factors *factors) {
    RS_TRY(rs_device_enter(s->device));
    RS_TRY(rs_steps_factors(&s->steps, factors));
    return rs_download_left(&s->passes, s->steps.on_device.rotation, s->steps.subspace.used_width,
                            factors->rank, factors->left);
}

static ranksplit_error finish(void *state, rs_factors *factors, rs_effort *effort) {
    solve *s = state;
    RS_TRY(check_host_memory(s, factors->rank));
    factors->left = rs_allocate(s->problem->matrix.rows, factors->rank, rs_real_size(s->problem));
    if (factors->left == NULL) {
        return RANKSPLIT_ERROR_MEMORY;
    }
    const double start = omp_get_wtime();
    RS_TRY(factors->rank > 0 ? download(s, factors) : RANKSPLIT_OK);
    *effort = s->effort;
    effort->transfer_seconds += s->passes.transfer_seconds + omp_get_wtime() - start;
    (void)snprintf(effort->device_name, sizeof effort->device_name, "%s",
                   s->device->shown.card.name);
    return rs_device_end(s->device, RANKSPLIT_OK);
}

static void destroy(void *state) {
    solve *s = state;
    if (s != NULL) {
        /* If the solve has not ended yet, it has failed, and its message says why. */
        (void)rs_device_end(s->device, RANKSPLIT_ERROR_DEVICE);
        free(s);
    }
}

static ranksplit_error find_fit(const rs_problem *problem, rs_fit *fit,
                                ranksplit_message *message) {
    solve s;
    const ranksplit_error error = plan(&s, problem, problem->device_memory_limit, message);
    if (error == RANKSPLIT_OK) {
        *fit = rs_plan_fit(&s.passes.batches.plan);
    }
    s.device->shown.lacked_memory = false; /* No solve has failed. */
    return rs_device_end(s.device, error);
}

const rs_cuda_module ranksplit_cuda_module = {
    .version = RS_VERSION,
    .describe = rs_describe_devices,
    .count_cards = rs_count_cards,
    .read_card = rs_read_card,
    .open = rs_device_open,
    .close = rs_device_close,
    .fit = find_fit,
    .backend = {create, update, shrink, certify, finish, destroy, footprint}};
