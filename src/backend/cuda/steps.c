#include "src/backend/cuda/steps.h"

#include <string.h>

#include "src/backend/cuda/plan.h"
#include "src/base/minmax.h"
#include "src/base/spectral_bound.h"

static size_t bytes_of(int64_t rows, int64_t cols) {
    return (size_t)(rows * cols) * sizeof(double);
}

static bool is_on_host(const rs_steps *t) {
    return t->subspace.dense == &rs_host_dense;
}

static int64_t widest_on_host(const rs_steps *t, int64_t cols) {
    int64_t width = 0;
    while (width < t->capacity &&
           rs_host_steps_faster(&t->device->shown.card.rates, cols, width + 1, t->threads)) {
        width++;
    }
    return width;
}

static ranksplit_error open_host_side(rs_steps *t, const rs_problem *problem) {
    const int64_t n = problem->matrix.cols;
    /* A team's X'P and P'P are each at most n x n. */
    const int squares = problem->team != NULL ? 2 : t->host_certifies ? 1 : 0;
    const int64_t subspace = rs_subspace_size(n, t->host_capacity);
    t->host_bytes = ((double)subspace + squares * (double)n * (double)n) * sizeof(double);
    double *memory = NULL;
    RS_TRY(rs_host_allocate(t->device, t->host_bytes, &memory));
    rs_subspace_place(&t->on_host, memory, t->host_capacity);
    t->landing = memory + subspace;
    return RANKSPLIT_OK;
}

ranksplit_error rs_steps_open(rs_steps *t, const rs_problem *problem, rs_device *device) {
    const int64_t n = problem->matrix.cols;
    t->device = device;
    /* A team's members must all compute the same bits, whatever their threads. */
    t->threads = problem->team != NULL ? 1 : problem->threads;
    t->subspace = t->on_device = t->on_host =
        rs_subspace_start(problem, &rs_cuda_dense, &t->solver);
    RS_TRY(rs_device_allocate(device, (double)n * (double)(n + 1) * sizeof(double), &t->dual_gram));
    t->capacity = rs_plan_capacity(problem, t->subspace.width, device->room);
    t->host_capacity = widest_on_host(t, n);
    t->host_certifies = rs_host_certifies_faster(&device->shown.card.rates, n);
    double *memory = NULL;
    RS_TRY(rs_device_allocate(device, (double)rs_subspace_size(n, t->capacity) * sizeof(double),
                              &memory));
    rs_subspace_place(&t->on_device, memory, t->capacity);
    rs_subspace_place(&t->subspace, memory, t->capacity);
    RS_TRY(rs_solver_space_open(&t->solver, device, &t->on_device, t->host_capacity, t->capacity,
                                t->host_certifies ? NULL : t->dual_gram));
    return open_host_side(t, problem);
}

ranksplit_error rs_steps_start(rs_steps *t) {
    const int64_t n = t->subspace.problem->matrix.cols;
    /* With no spread, this is a row of ones. */
    return rs_cuda_dense.randomise(&t->solver, n, 0, 1, 0, t->on_device.mixing);
}

/* Of what lasts from step to step, the mixing is always on the device, and the basis is sent there
 * for each pass. A narrower step on the host needs only as many columns as it has. */
static ranksplit_error move_subspace(rs_steps *t, bool to_host) {
    rs_subspace *s = &t->subspace;
    const rs_subspace *to = to_host ? &t->on_host : &t->on_device;
    const size_t bytes = bytes_of(s->problem->matrix.cols, rs_min(s->used_width, s->width));
    RS_TRY((to_host ? rs_device_receive : rs_device_send)(t->device, to->basis, s->basis, bytes));
    RS_TRY((to_host ? rs_device_receive : rs_device_send)(t->device, to->right, s->right, bytes));
    rs_subspace_place(s, to->basis, to_host ? t->host_capacity : t->capacity);
    s->dense = to_host ? &rs_host_dense : &rs_cuda_dense;
    s->context = to_host ? (void *)&t->threads : &t->solver;
    return rs_device_wait(t->device);
}

ranksplit_error rs_steps_prepare(rs_steps *t) {
    rs_subspace *s = &t->subspace;
    rs_gpu *gpu = &t->device->shown;
    if (s->rank == t->capacity && s->width > t->capacity) {
        gpu->lacked_memory = true;
        return RS_FAIL(t->device->message, RANKSPLIT_ERROR_MEMORY,
                       "device %d (%s) is out of memory: it has no room for a rank above %lld, "
                       "which the cpu back end may have",
                       gpu->card.index, gpu->card.name, (long long)s->rank);
    }
    s->width = rs_min(s->width, t->capacity);
    if (is_on_host(t) != (s->width <= t->host_capacity)) {
        RS_TRY(move_subspace(t, !is_on_host(t)));
    }
    RS_TRY(rs_subspace_fill(s));
    return is_on_host(t) ? rs_device_send(t->device, t->on_device.basis, s->basis,
                                          bytes_of(s->problem->matrix.cols, s->width))
                         : RANKSPLIT_OK;
}

/* What a pass has summed: cross is cols x width or NULL, and gram is width x width. */
typedef struct products {
    double *cross;
    double *gram;
} products;

/* Brings them to the host, and adds them up over the team. */
static ranksplit_error land(const rs_steps *t, products on_host, products on_device, int64_t width,
                            rs_sums *sums) {
    const rs_problem *problem = t->subspace.problem;
    if (on_host.cross != NULL) {
        RS_TRY(rs_device_receive(t->device, on_host.cross, on_device.cross,
                                 bytes_of(problem->matrix.cols, width)));
    }
    RS_TRY(rs_device_read(t->device, on_host.gram, on_device.gram, bytes_of(width, width)));
    RS_TRY(rs_share_pass(problem, sums, on_host.cross, on_host.gram, width));
    return rs_device_enter(t->device);
}

/* Adds them up over the team, if there is one, and leaves them on the device. */
static ranksplit_error share(const rs_steps *t, products on_device, int64_t width, rs_sums *sums) {
    const rs_problem *problem = t->subspace.problem;
    if (problem->team == NULL) {
        return RANKSPLIT_OK;
    }
    const products on_host = {on_device.cross != NULL ? t->landing + width * width : NULL,
                              t->landing};
    RS_TRY(land(t, on_host, on_device, width, sums));
    if (on_host.cross != NULL) {
        RS_TRY(rs_device_send(t->device, on_device.cross, on_host.cross,
                              bytes_of(problem->matrix.cols, width)));
    }
    return rs_device_send(t->device, on_device.gram, on_host.gram, bytes_of(width, width));
}

ranksplit_error rs_steps_collect(rs_steps *t, rs_sums *sums) {
    const rs_subspace *s = &t->subspace;
    const products on_device = {t->on_device.cross, t->on_device.gram};
    return is_on_host(t) ? land(t, (products){s->cross, s->gram}, on_device, s->width, sums)
                         : share(t, on_device, s->width, sums);
}

ranksplit_error rs_steps_shrink(rs_steps *t, double level, rs_spectrum *spectrum) {
    rs_subspace *s = &t->subspace;
    const int64_t n = s->problem->matrix.cols;
    RS_TRY(rs_subspace_shrink(s, level, spectrum));
    spectrum->rank_limit = t->capacity < n ? t->capacity : 0;
    return is_on_host(t) ? rs_device_send(t->device, t->on_device.mixing, s->mixing,
                                          bytes_of(s->used_width, n))
                         : RANKSPLIT_OK;
}

ranksplit_error rs_steps_dual_norm(rs_steps *t, rs_sums *sums, double *norm) {
    const rs_problem *problem = t->subspace.problem;
    const int64_t n = problem->matrix.cols;
    const products on_device = {NULL, t->dual_gram};
    if (t->host_certifies) {
        RS_TRY(land(t, (products){NULL, t->landing}, on_device, n, sums));
        return rs_bound_spectral_norm(n, t->landing, problem->tol / 20, norm);
    }
    RS_TRY(share(t, on_device, n, sums));
    double square = NAN;
    RS_TRY(rs_cuda_largest_eigenvalue(&t->solver, n, t->dual_gram, &square));
    *norm = sqrt(fabs(square));
    return RANKSPLIT_OK;
}

ranksplit_error rs_steps_factors(rs_steps *t, rs_factors *factors) {
    const rs_subspace *s = &t->subspace;
    const size_t values_bytes = bytes_of(s->rank, 1);
    const size_t right_bytes = bytes_of(s->problem->matrix.cols, s->rank);
    if (is_on_host(t)) {
        memcpy(factors->values, s->values, values_bytes);
        memcpy(factors->right, s->right, right_bytes);
        RS_TRY(rs_device_send(t->device, t->on_device.rotation, s->rotation,
                              bytes_of(s->used_width, s->rank)));
    } else {
        RS_TRY(rs_device_receive(t->device, factors->values, s->values, values_bytes));
        RS_TRY(rs_device_read(t->device, factors->right, s->right, right_bytes));
    }
    for (int64_t j = 0; j < s->rank; j++) {
        factors->values[j] = rs_gain(RS_GAIN_SHRINK, factors->values[j], s->level);
    }
    return RANKSPLIT_OK;
}
