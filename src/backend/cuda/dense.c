#include "src/backend/cuda/dense.h"

#define F64 CUDA_R_64F
#define UPPER CUBLAS_FILL_MODE_UPPER

/* A cuSOLVER routine, between its handles and the arguments that all of them end with. */
#define FACTORISE(space, routine, ...)                                                             \
    RS_SOLVER((space)->device, routine, (space)->device->solver, (space)->device->solver_options,  \
              __VA_ARGS__, F64, (space)->on_device, (space)->device_bytes, (space)->on_host,       \
              (space)->host_bytes, (space)->info)

/* Raises the workspace's sizes to what a routine's query asks for. */
#define MAKE_ROOM(space, query, ...)                                                               \
    do {                                                                                           \
        size_t on_device = 0;                                                                      \
        size_t on_host = 0;                                                                        \
        RS_TRY(RS_SOLVER((space)->device, query, (space)->device->solver,                          \
                         (space)->device->solver_options, __VA_ARGS__, F64, &on_device,            \
                         &on_host));                                                               \
        raise_to(&(space)->device_bytes, on_device);                                               \
        raise_to(&(space)->host_bytes, on_host);                                                   \
    } while (0)

static void raise_to(size_t *bytes, size_t least) {
    *bytes = *bytes > least ? *bytes : least;
}

ranksplit_error rs_solver_space_open(rs_solver_space *space, rs_device *device,
                                     const rs_subspace *s, int64_t above, int64_t capacity,
                                     double *square) {
    const int64_t n = s->problem->matrix.cols;
    space->device = device;
    if (square != NULL) {
        MAKE_ROOM(space, cusolverDnXsyevd_bufferSize, CUSOLVER_EIG_MODE_NOVECTOR, UPPER, n, F64,
                  square, n, F64, square + n * n);
    }
    /* Each width is asked about, since nothing promises that the widest needs the most. */
    for (int64_t rank = 0, k = above; k < capacity; rank++) {
        if (rs_subspace_width(s->problem, rank) <= k) {
            continue;
        }
        k = rs_subspace_width(s->problem, rank);
        MAKE_ROOM(space, cusolverDnXpotrf_bufferSize, UPPER, k, F64, s->factor, k);
        MAKE_ROOM(space, cusolverDnXsyevd_bufferSize, CUSOLVER_EIG_MODE_VECTOR, UPPER, k, F64,
                  s->rotation, k, F64, s->values);
        MAKE_ROOM(space, cusolverDnXgesvd_bufferSize, 'S', 'S', n, k, F64, s->cross, n, F64,
                  s->values, F64, s->basis, n, F64, s->rotation, k);
    }
    RS_TRY(rs_device_allocate(device, (double)space->device_bytes, &space->on_device));
    RS_TRY(rs_host_allocate(device, (double)space->host_bytes, &space->on_host));
    RS_TRY(rs_device_allocate(device, sizeof *space->info, &space->info));
    return rs_device_allocate(device, sizeof *space->summary, &space->summary);
}

/* This comes ahead of each routine, because cuSOLVER 12.0 can leave the status unwritten. */
static ranksplit_error clear_info(const rs_solver_space *space) {
    return rs_device_clear(space->device, space->info, sizeof *space->info);
}

static ranksplit_error read_info(const rs_solver_space *space) {
    int info = 0;
    RS_TRY(rs_device_read(space->device, &info, space->info, sizeof info));
    if (info < 0) {
        return RS_FAIL(space->device->message, RANKSPLIT_ERROR_DEVICE,
                       "the GPU failed: cuSOLVER refused its argument %d", -info);
    }
    return info == 0 ? RANKSPLIT_OK : RANKSPLIT_ERROR_NUMERIC;
}

static rs_device *device_of(const void *context) {
    return ((const rs_solver_space *)context)->device;
}

static ranksplit_error multiply(void *context, const rs_product *p) {
    rs_device *d = device_of(context);
    return RS_BLAS(d, cublasGemmEx_64, d->blas, p->a_transposed ? CUBLAS_OP_T : CUBLAS_OP_N,
                   p->b_transposed ? CUBLAS_OP_T : CUBLAS_OP_N, p->rows, p->cols, p->depth,
                   &p->alpha, p->a, F64, p->a_stride, p->b, F64, p->b_stride, &p->beta, p->c, F64,
                   p->rows, CUBLAS_COMPUTE_64F, CUBLAS_GEMM_DEFAULT);
}

static ranksplit_error cholesky(void *context, int64_t n, const double *gram, int64_t first_shifted,
                                double shift, double *r) {
    const rs_solver_space *space = context;
    rs_device *d = space->device;
    RS_TRY(RS_CUDA(d, rs_launch_shift, d->queue, n, gram, first_shifted, shift, r));
    RS_TRY(clear_info(space));
    RS_TRY(FACTORISE(space, cusolverDnXpotrf, UPPER, n, F64, r, n));
    RS_TRY(RS_CUDA(d, rs_launch_check_pivots, d->queue, n, r, space->info));
    return read_info(space);
}

static ranksplit_error divide(void *context, bool on_left, const double *r, int64_t rows,
                              int64_t cols, double *b) {
    rs_device *d = device_of(context);
    const double one = 1;
    return RS_BLAS(d, cublasDtrsm_64, d->blas, on_left ? CUBLAS_SIDE_LEFT : CUBLAS_SIDE_RIGHT,
                   UPPER, CUBLAS_OP_N, CUBLAS_DIAG_NON_UNIT, rows, cols, &one, r,
                   on_left ? rows : cols, b, rows);
}

static ranksplit_error run_syevd(const rs_solver_space *space, cusolverEigMode_t mode, int64_t n,
                                 double *a, double *values) {
    RS_TRY(clear_info(space));
    RS_TRY(FACTORISE(space, cusolverDnXsyevd, mode, UPPER, n, F64, a, n, F64, values));
    return read_info(space);
}

static ranksplit_error eigen(void *context, int64_t n, double *a, double *values) {
    return run_syevd(context, CUSOLVER_EIG_MODE_VECTOR, n, a, values);
}

ranksplit_error rs_cuda_largest_eigenvalue(const rs_solver_space *space, int64_t n, double *square,
                                           double *value) {
    double *values = square + n * n;
    RS_TRY(run_syevd(space, CUSOLVER_EIG_MODE_NOVECTOR, n, square, values));
    return rs_device_read(space->device, value, values + n - 1, sizeof *value);
}

static ranksplit_error svd(void *context, int64_t rows, int64_t cols, double *a, double *u,
                           double *values, double *v) {
    const rs_solver_space *space = context;
    rs_device *d = space->device;
    RS_TRY(clear_info(space));
    RS_TRY(FACTORISE(space, cusolverDnXgesvd, 'S', 'S', rows, cols, F64, a, rows, F64, values, F64,
                     u, rows, F64, v, cols));
    RS_TRY(RS_CUDA(d, rs_launch_transpose, d->queue, cols, v));
    return read_info(space);
}

static ranksplit_error summarise(void *context, double *values, int64_t count, bool negated_squares,
                                 double level, double rounding, rs_summary *summary) {
    const rs_solver_space *space = context;
    rs_device *d = space->device;
    RS_TRY(RS_CUDA(d, rs_launch_summarise, d->queue, values, count, negated_squares, level,
                   rounding, space->summary));
    return rs_device_read(d, summary, space->summary, sizeof *summary);
}

static ranksplit_error scale_columns(void *context, int64_t rows, int64_t cols, const double *from,
                                     rs_column_gain gain, const double *values, double level,
                                     double *to) {
    rs_device *d = device_of(context);
    return RS_CUDA(d, rs_launch_scale_columns, d->queue, rows, cols, from, gain, values, level, to);
}

static ranksplit_error randomise(void *context, int64_t count, uint64_t first_counter,
                                 double centre, double spread, double *a) {
    rs_device *d = device_of(context);
    return RS_CUDA(d, rs_launch_randomise, d->queue, count, first_counter, centre, spread, a);
}

const rs_dense rs_cuda_dense = {multiply, cholesky,  divide,        eigen,
                                svd,      summarise, scale_columns, randomise};
