/* The cuda back end. It allocates everything at the start; an iteration then brings back the sums,
 * two statuses and a summary of the spectrum. */
#include <omp.h>
#include <stdio.h>
#include <stdlib.h>

#include "src/backend/cuda/dense.h"
#include "src/backend/cuda/module.h"
#include "src/backend/cuda/pass.h"
#include "src/backend/cuda/upload.h"
#include "src/base/memory.h"

typedef struct gpu {
    const rs_problem *problem;
    rs_device device;
    rs_solver_space solver;
    rs_subspace subspace;
    int64_t capacity;  /* the largest width that there is room for */
    double *dual_gram; /* cols x cols, and a column for its eigenvalues */
    double *shared;    /* pinned: what a team adds up */
    rs_passes passes;
    rs_effort effort;
} gpu;

/* Room for a pass's cross and gram, or for the certificate's Gram matrix. */
static double team_bytes(const rs_problem *problem) {
    const double cols = (double)problem->matrix.cols;
    return problem->team != NULL ? 2 * cols * cols * sizeof(double) : 0;
}

/* Without the batches that the device has no room for: only the plan knows those. */
static double footprint(const rs_problem *problem, int64_t rank) {
    const rs_view *matrix = &problem->matrix;
    const double entries = (double)matrix->rows * (double)matrix->cols;
    return (double)matrix->rows * (double)((rank + 1) * rs_real_size(problem)) +
           2 * fmin(RS_STAGING_BYTES, entries * sizeof(double)) + team_bytes(problem);
}

static ranksplit_error check_host_memory(const gpu *g, int64_t rank) {
    return rs_check_footprint(g->problem,
                              footprint(g->problem, rank) + g->passes.batches.plan.pinned_bytes,
                              g->device.message);
}

static int place_on_machine(const rs_problem *problem) {
    return problem->team != NULL ? problem->team->given.place_on_machine : 0;
}

/* All but the large allocations. */
static ranksplit_error plan(gpu *g, const rs_problem *problem, ranksplit_message *message) {
    rs_device *device = &g->device;
    const int64_t cols = problem->matrix.cols;
    g->problem = problem;
    RS_TRY(rs_device_open(device, problem->device, place_on_machine(problem),
                          problem->device_memory_limit, message));
    RS_TRY(rs_device_allocate(device, (double)cols * (double)(cols + 1) * sizeof(double),
                              &g->dual_gram));
    g->subspace = rs_subspace_start(problem, &rs_cuda_dense, &g->solver);
    g->capacity = rs_plan_capacity(problem, g->subspace.width, device->room);
    double *small = NULL;
    RS_TRY(rs_device_allocate(device, (double)rs_subspace_size(cols, g->capacity) * sizeof(double),
                              &small));
    rs_subspace_place(&g->subspace, small, g->capacity);
    RS_TRY(rs_solver_space_open(&g->solver, device, &g->subspace, g->capacity, g->dual_gram));
    RS_TRY(rs_passes_plan(&g->passes, problem, device, g->capacity));
    return check_host_memory(g, 1);
}

static ranksplit_error create(const rs_problem *problem, ranksplit_message *message, void **state) {
    gpu *g = *state = rs_allocate_zeros(1, 1, sizeof *g);
    if (g == NULL) {
        return RANKSPLIT_ERROR_MEMORY;
    }
    RS_TRY(plan(g, problem, message));
    RS_TRY(rs_passes_open(&g->passes));
    if (problem->team != NULL) {
        RS_TRY(rs_device_pin(&g->device, team_bytes(problem), &g->shared));
    }
    const double start = omp_get_wtime();
    RS_TRY(rs_upload_problem(&g->passes.batches, problem));
    g->effort.transfer_seconds = omp_get_wtime() - start;
    /* The first L is the baseline, a sketch of one column, times a row of ones. */
    return rs_cuda_dense.randomise(&g->solver, problem->matrix.cols, 0, 1, 0, g->subspace.mixing);
}

static ranksplit_error share_with_team(const gpu *g, const rs_pass *pass, rs_sums *sums) {
    const rs_device *d = &g->device;
    const size_t gram_bytes = pass->width * pass->width * sizeof(double);
    const size_t cross_bytes = g->problem->matrix.cols * pass->width * sizeof(double);
    double *gram = g->shared;
    double *cross = pass->cross != NULL ? gram + pass->width * pass->width : NULL;
    RS_TRY(rs_device_copy(d, gram, pass->gram, gram_bytes, cudaMemcpyDeviceToHost));
    if (cross != NULL) {
        RS_TRY(rs_device_copy(d, cross, pass->cross, cross_bytes, cudaMemcpyDeviceToHost));
    }
    RS_TRY(rs_device_wait(d));
    RS_TRY(rs_share_pass(g->problem, sums, cross, gram, pass->width));
    RS_TRY(rs_device_enter(d));
    if (cross != NULL) {
        RS_TRY(rs_device_copy(d, pass->cross, cross, cross_bytes, cudaMemcpyHostToDevice));
    }
    return rs_device_copy(d, pass->gram, gram, gram_bytes, cudaMemcpyHostToDevice);
}

static ranksplit_error run_pass(gpu *g, rs_pass pass, rs_sums *sums) {
    pass.mixing = g->subspace.mixing;
    pass.used_width = pass.kind == RS_START ? 1 : g->subspace.used_width;
    RS_TRY(rs_run_pass(&g->passes, &pass, sums));
    RS_TRY(rs_batches_add_waits(&g->passes.batches, &g->effort.transfer_seconds));
    rs_count_pass(g->problem, pass.used_width, pass.kind == RS_CERTIFY ? 0 : pass.width,
                  &g->effort);
    return g->problem->team != NULL ? share_with_team(g, &pass, sums) : RANKSPLIT_OK;
}

static ranksplit_error update(void *state, const rs_step *step, rs_sums *sums) {
    gpu *g = state;
    rs_subspace *s = &g->subspace;
    if (s->rank == g->capacity && s->width > g->capacity) {
        return RS_FAIL(g->device.message, RANKSPLIT_ERROR_MEMORY,
                       "device %d (%s) is out of memory: it has no room for a rank above %lld, "
                       "which the cpu back end may have",
                       g->device.index, g->device.properties.name, (long long)s->rank);
    }
    s->width = s->width < g->capacity ? s->width : g->capacity;
    RS_TRY(rs_device_enter(&g->device));
    RS_TRY(rs_subspace_fill(s));
    return run_pass(g,
                    (rs_pass){step->first ? RS_START : RS_ADVANCE, step, .basis = s->basis,
                              .width = s->width, .cross = s->cross, .gram = s->gram},
                    sums);
}

static ranksplit_error shrink(void *state, double level, rs_spectrum *spectrum) {
    gpu *g = state;
    RS_TRY(rs_subspace_shrink(&g->subspace, level, spectrum));
    spectrum->rank_limit = g->capacity < g->problem->matrix.cols ? g->capacity : 0;
    return RANKSPLIT_OK;
}

static ranksplit_error certify(void *state, const rs_step *step, rs_sums *sums, double *dual_norm) {
    gpu *g = state;
    const int64_t cols = g->problem->matrix.cols;
    RS_TRY(rs_device_enter(&g->device));
    RS_TRY(run_pass(g, (rs_pass){RS_CERTIFY, step, .width = cols, .gram = g->dual_gram}, sums));
    double square = NAN;
    RS_TRY(rs_cuda_largest_eigenvalue(&g->solver, cols, g->dual_gram, &square));
    *dual_norm = sqrt(fabs(square));
    return RANKSPLIT_OK;
}

static ranksplit_error download(const gpu *g, rs_factors *factors) {
    const rs_subspace *s = &g->subspace;
    const size_t bytes = s->rank * sizeof(double);
    RS_TRY(rs_device_enter(&g->device));
    RS_TRY(rs_device_copy(&g->device, factors->values, s->values, bytes, cudaMemcpyDeviceToHost));
    RS_TRY(rs_device_copy(&g->device, factors->right, s->right, g->problem->matrix.cols * bytes,
                          cudaMemcpyDeviceToHost));
    RS_TRY(rs_download_left(&g->passes, s->rotation, s->used_width, s->rank, factors->left));
    for (int64_t j = 0; j < s->rank; j++) {
        factors->values[j] = rs_gain(RS_GAIN_SHRINK, factors->values[j], s->level);
    }
    return RANKSPLIT_OK;
}

static ranksplit_error finish(void *state, rs_factors *factors, rs_effort *effort) {
    gpu *g = state;
    RS_TRY(check_host_memory(g, factors->rank));
    factors->left = rs_allocate(g->problem->matrix.rows, factors->rank, rs_real_size(g->problem));
    if (factors->left == NULL) {
        return RANKSPLIT_ERROR_MEMORY;
    }
    const double start = omp_get_wtime();
    RS_TRY(factors->rank > 0 ? download(g, factors) : RANKSPLIT_OK);
    *effort = g->effort;
    effort->transfer_seconds += omp_get_wtime() - start;
    (void)snprintf(effort->device_name, sizeof effort->device_name, "%s",
                   g->device.properties.name);
    return rs_device_close(&g->device, g->device.message);
}

static void destroy(void *state) {
    gpu *g = state;
    if (g != NULL) {
        (void)rs_device_close(&g->device, NULL); /* only after a failure, which is explained */
        rs_batches_free(&g->passes.batches);
        free(g);
    }
}

/* By peak rates, since nothing can be timed ahead of the solve. */
static ranksplit_error check_that_it_pays(const gpu *g) {
    const double multiprocessor_gflops = 300; /* in single precision */
    const double core_gflops = 25;            /* in double */
    const int64_t least_batch_entries = 1 << 20;
    const rs_device *d = &g->device;
    const rs_plan *rows = &g->passes.batches.plan;
    /* Members that share a device would each plan with all of its free memory. */
    if (place_on_machine(g->problem) >= (g->problem->device < 0 ? d->count : 1)) {
        return RS_FAIL(d->message, RANKSPLIT_ERROR_UNAVAILABLE,
                       "this machine has more members of the team than GPUs for them");
    }
    int ratio = 1;
    RS_TRY(RS_CUDA(d->message, cudaDeviceGetAttribute, &ratio,
                   cudaDevAttrSingleToDoublePrecisionPerfRatio, d->index));
    if (!g->problem->single && d->properties.multiProcessorCount * multiprocessor_gflops <
                                   ratio * core_gflops * g->problem->threads) {
        return RS_FAIL(d->message, RANKSPLIT_ERROR_UNAVAILABLE,
                       "device %d (%s) is slower than the CPU in double precision", d->index,
                       d->properties.name);
    }
    if (rows->pinned_bytes > 0 &&
        rows->batch_rows * g->problem->matrix.cols < least_batch_entries) {
        return RS_FAIL(d->message, RANKSPLIT_ERROR_MEMORY,
                       "device %d (%s) has too little free memory to be faster than the CPU",
                       d->index, d->properties.name);
    }
    return RANKSPLIT_OK;
}

static ranksplit_error check(const rs_problem *problem, bool must_pay, int *kind,
                             ranksplit_message *message) {
    gpu g = {0};
    ranksplit_error error = plan(&g, problem, message);
    if (error == RANKSPLIT_OK && must_pay) {
        error = check_that_it_pays(&g);
    }
    if (error == RANKSPLIT_OK) {
        /* cuBLAS repeats its results on one architecture with one number of multiprocessors. */
        const struct cudaDeviceProp *card = &g.device.properties;
        *kind = (card->major * 10 + card->minor) * 10000 + card->multiProcessorCount;
        rs_say(message, "device %d (%s) %s", g.device.index, g.device.properties.name,
               g.passes.batches.plan.pinned_bytes > 0 ? "takes the problem in batches"
                                                      : "holds the whole problem");
    }
    const ranksplit_error closing = rs_device_close(&g.device, error ? NULL : message);
    return error ? error : closing;
}

const rs_cuda_module ranksplit_cuda_module = {
    RS_VERSION,
    rs_describe_devices,
    check,
    {create, update, shrink, certify, finish, destroy, footprint}};
