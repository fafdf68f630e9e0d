#include "src/backend/cuda/steps.h"

#include <string.h>

#include "src/backend/cuda/plan.h"
#include "src/base/minmax.h"
#include "src/base/spectral_bound.h"

static size_t bytes_of(int64_t rows, int64_t cols) {
    return (size_t)(rows * cols) * sizeof(double);
}

static bool is_on_host(const rs_steps *steps) {
    return steps->subspace.dense == &rs_host_dense;
}

static int64_t widest_on_host(const rs_steps *steps, int64_t cols) {
    int64_t width = 0;
    while (width < steps->capacity && rs_host_steps_faster(&steps->device->shown.card.rates, cols,
                                                           width + 1, steps->threads)) {
        width++;
    }
    return width;
}

static ranksplit_error open_host_side(rs_steps *steps, const rs_problem *problem) {
    const int64_t n = problem->matrix.cols;
    /* A team's X'P and P'P are each at most n x n. */
    const int squares = problem->team != NULL ? 2 : steps->host_certifies ? 1 : 0;
    const int64_t subspace = rs_subspace_size(n, steps->host_capacity);
    steps->host_bytes = ((double)subspace + squares * (double)n * (double)n) * sizeof(double);
    double *memory = NULL;
    RS_TRY(rs_host_allocate(steps->device, steps->host_bytes, &memory));
    rs_subspace_place(&steps->on_host, memory, steps->host_capacity);
    steps->landing = memory + subspace;
    return RANKSPLIT_OK;
}

ranksplit_error rs_steps_open(rs_steps *steps, const rs_problem *problem, rs_device *device) {
    const int64_t n = problem->matrix.cols;
    steps->device = device;
    /* A team's members must all compute the same bits, whatever their threads. */
    steps->threads = problem->team != NULL ? 1 : problem->threads;
    steps->subspace = steps->on_device = steps->on_host =
        rs_subspace_start(problem, &rs_cuda_dense, &steps->solver);
    RS_TRY(rs_device_allocate(device, (double)n * (double)(n + 1) * sizeof(double),
                              &steps->dual_gram));
    steps->capacity = rs_plan_capacity(problem, steps->subspace.width, device->room);
    steps->host_capacity = widest_on_host(steps, n);
    steps->host_certifies = rs_host_certifies_faster(&device->shown.card.rates, n);
    double *memory = NULL;
    RS_TRY(rs_device_allocate(device, (double)rs_subspace_size(n, steps->capacity) * sizeof(double),
                              &memory));
    rs_subspace_place(&steps->on_device, memory, steps->capacity);
    rs_subspace_place(&steps->subspace, memory, steps->capacity);
    RS_TRY(rs_solver_space_open(&steps->solver, device, &steps->on_device, steps->host_capacity,
                                steps->capacity, steps->host_certifies ? NULL : steps->dual_gram));
    return open_host_side(steps, problem);
}

ranksplit_error rs_steps_start(rs_steps *steps) {
    const int64_t n = steps->subspace.problem->matrix.cols;
    /* With no spread, this is a row of ones. */
    return rs_cuda_dense.randomise(&steps->solver, n, 0, 1, 0, steps->on_device.mixing);
}

/* Of what lasts from step to step, the mixing is always on the device, and the basis is sent there
 * for each pass. A narrower step on the host needs only as many columns as it has. */
static ranksplit_error move_subspace(rs_steps *steps, bool to_host) {
    rs_subspace *s = &steps->subspace;
    const rs_subspace *to = to_host ? &steps->on_host : &steps->on_device;
    const size_t bytes = bytes_of(s->problem->matrix.cols, rs_min(s->used_width, s->width));
    RS_TRY(
        (to_host ? rs_device_receive : rs_device_send)(steps->device, to->basis, s->basis, bytes));
    RS_TRY(
        (to_host ? rs_device_receive : rs_device_send)(steps->device, to->right, s->right, bytes));
    rs_subspace_place(s, to->basis, to_host ? steps->host_capacity : steps->capacity);
    s->dense = to_host ? &rs_host_dense : &rs_cuda_dense;
    s->context = to_host ? (void *)&steps->threads : &steps->solver;
    return rs_device_wait(steps->device);
}

ranksplit_error rs_steps_prepare(rs_steps *steps) {
    rs_subspace *s = &steps->subspace;
    rs_gpu *gpu = &steps->device->shown;
    if (s->rank == steps->capacity && s->width > steps->capacity) {
        gpu->lacked_memory = true;
        return RS_FAIL(steps->device->message, RANKSPLIT_ERROR_MEMORY,
                       "device %d (%s) is out of memory: it has no room for a rank above %lld, "
                       "which the cpu back end may have",
                       gpu->card.index, gpu->card.name, (long long)s->rank);
    }
    s->width = rs_min(s->width, steps->capacity);
    if (is_on_host(steps) != (s->width <= steps->host_capacity)) {
        RS_TRY(move_subspace(steps, !is_on_host(steps)));
    }
    RS_TRY(rs_subspace_fill(s));
    return is_on_host(steps) ? rs_device_send(steps->device, steps->on_device.basis, s->basis,
                                              bytes_of(s->problem->matrix.cols, s->width))
                             : RANKSPLIT_OK;
}

/* What a pass has summed: cross is cols x width or NULL, and gram is width x width. */
typedef struct products {
    double *cross;
    double *gram;
} products;

/* Brings them to the host, and adds them up over the team. */
static ranksplit_error land(const rs_steps *steps, products on_host, products on_device,
                            int64_t width, rs_sums *sums) {
    const rs_problem *problem = steps->subspace.problem;
    if (on_host.cross != NULL) {
        RS_TRY(rs_device_receive(steps->device, on_host.cross, on_device.cross,
                                 bytes_of(problem->matrix.cols, width)));
    }
    RS_TRY(rs_device_read(steps->device, on_host.gram, on_device.gram, bytes_of(width, width)));
    RS_TRY(rs_share_pass(problem, sums, on_host.cross, on_host.gram, width));
    return rs_device_enter(steps->device);
}

/* Adds them up over the team, if there is one, and leaves them on the device. */
static ranksplit_error share(const rs_steps *steps, products on_device, int64_t width,
                             rs_sums *sums) {
    const rs_problem *problem = steps->subspace.problem;
    if (problem->team == NULL) {
        return RANKSPLIT_OK;
    }
    const products on_host = {on_device.cross != NULL ? steps->landing + width * width : NULL,
                              steps->landing};
    RS_TRY(land(steps, on_host, on_device, width, sums));
    if (on_host.cross != NULL) {
        RS_TRY(rs_device_send(steps->device, on_device.cross, on_host.cross,
                              bytes_of(problem->matrix.cols, width)));
    }
    return rs_device_send(steps->device, on_device.gram, on_host.gram, bytes_of(width, width));
}

ranksplit_error rs_steps_collect(rs_steps *steps, rs_sums *sums) {
    const rs_subspace *s = &steps->subspace;
    const products on_device = {steps->on_device.cross, steps->on_device.gram};
    return is_on_host(steps) ? land(steps, (products){s->cross, s->gram}, on_device, s->width, sums)
                             : share(steps, on_device, s->width, sums);
}

ranksplit_error rs_steps_shrink(rs_steps *steps, double level, rs_spectrum *spectrum) {
    rs_subspace *s = &steps->subspace;
    const int64_t n = s->problem->matrix.cols;
    RS_TRY(rs_subspace_shrink(s, level, spectrum));
    spectrum->rank_limit = steps->capacity < n ? steps->capacity : 0;
    return is_on_host(steps) ? rs_device_send(steps->device, steps->on_device.mixing, s->mixing,
                                              bytes_of(s->used_width, n))
                             : RANKSPLIT_OK;
}

ranksplit_error rs_steps_dual_norm(rs_steps *steps, rs_sums *sums, double *norm) {
    const rs_problem *problem = steps->subspace.problem;
    const int64_t n = problem->matrix.cols;
    const products on_device = {NULL, steps->dual_gram};
    if (steps->host_certifies) {
        RS_TRY(land(steps, (products){NULL, steps->landing}, on_device, n, sums));
        return rs_bound_spectral_norm(n, steps->landing, problem->tol / 20, norm);
    }
    RS_TRY(share(steps, on_device, n, sums));
    double square = NAN;
    RS_TRY(rs_cuda_largest_eigenvalue(&steps->solver, n, steps->dual_gram, &square));
    *norm = sqrt(fabs(square));
    return RANKSPLIT_OK;
}

ranksplit_error rs_steps_factors(rs_steps *steps, rs_factors *factors) {
    const rs_subspace *s = &steps->subspace;
    const size_t values_bytes = bytes_of(s->rank, 1);
    const size_t right_bytes = bytes_of(s->problem->matrix.cols, s->rank);
    if (is_on_host(steps)) {
        memcpy(factors->values, s->values, values_bytes);
        memcpy(factors->right, s->right, right_bytes);
        RS_TRY(rs_device_send(steps->device, steps->on_device.rotation, s->rotation,
                              bytes_of(s->used_width, s->rank)));
    } else {
        RS_TRY(rs_device_receive(steps->device, factors->values, s->values, values_bytes));
        RS_TRY(rs_device_read(steps->device, factors->right, s->right, right_bytes));
    }
    for (int64_t j = 0; j < s->rank; j++) {
        factors->values[j] = rs_gain(RS_GAIN_SHRINK, factors->values[j], s->level);
    }
    return RANKSPLIT_OK;
}
