#include "src/backend/cuda/pass.h"

#include "src/base/minmax.h"

/* What cuBLAS needs to know of a precision. These compute types rule TF32 out. */
typedef struct arithmetic {
    cudaDataType type;
    cublasComputeType_t compute;
    const void *one, *zero;
} arithmetic;

static arithmetic arithmetic_of(const rs_problem *problem) {
    static const float floats[] = {1, 0};
    static const double doubles[] = {1, 0};
    return problem->single ? (arithmetic){CUDA_R_32F, CUBLAS_COMPUTE_32F, floats, floats + 1}
                           : (arithmetic){CUDA_R_64F, CUBLAS_COMPUTE_64F, doubles, doubles + 1};
}

static size_t block_sums_bytes(rs_device *device) {
    return device->queue.most_blocks * sizeof(rs_sums);
}

ranksplit_error rs_passes_plan(rs_passes *p, const rs_problem *problem, rs_device *device,
                               int64_t capacity) {
    p->problem = problem;
    p->device = device;
    p->kernels = problem->single ? &rs_pass_single : &rs_pass_double;
    const double bytes = (double)problem->matrix.cols * (double)(capacity * rs_real_size(problem));
    RS_TRY(rs_device_allocate(device, bytes, &p->mixing));
    RS_TRY(rs_device_allocate(device, bytes, &p->basis));
    RS_TRY(rs_device_allocate(device, (double)block_sums_bytes(device), &p->block_sums));
    RS_TRY(rs_device_allocate(device, sizeof(rs_sums), &p->sums));
    p->batches.plan = rs_plan_batches(problem, capacity, device->room);
    return rs_device_has_room(device, p->batches.plan.device_bytes);
}

ranksplit_error rs_passes_open(rs_passes *p) {
    RS_TRY(rs_device_allocate(p->device, (double)p->batches.plan.values_bytes, &p->values));
    RS_TRY(rs_device_allocate(p->device, (double)p->batches.plan.products_bytes, &p->products));
    return rs_batches_open(&p->batches, p->device, p->problem->threads);
}

static int64_t column_bytes(const rs_passes *p) {
    return p->batches.plan.batch_rows * rs_real_size(p->problem);
}

static ranksplit_error to_working_precision(const rs_passes *p, const double *from, int64_t count,
                                            void *to) {
    return RS_CUDA(p->device, p->kernels->to_working_precision, p->device->queue, from, count, to);
}

/* out = tall small, for a batch `tall` of `depth` columns and a column-major `small` of
 * depth x cols. cuBLAS computes out' = small' tall'. */
static ranksplit_error mix(const rs_passes *p, const void *tall, int64_t depth, const void *small,
                           int64_t cols, void *out) {
    const arithmetic a = arithmetic_of(p->problem);
    return RS_BLAS(p->device, cublasGemmEx_64, p->device->blas, CUBLAS_OP_T, CUBLAS_OP_N, cols,
                   p->batches.plan.batch_rows, depth, a.one, small, a.type, depth, tall, a.type,
                   depth, a.zero, out, a.type, cols, a.compute, CUBLAS_GEMM_DEFAULT);
}

/* The same product, but `out` is column major. */
static ranksplit_error mix_into_columns(const rs_passes *p, const void *tall, int64_t depth,
                                        const void *small, int64_t cols, void *out) {
    const arithmetic a = arithmetic_of(p->problem);
    const int64_t rows = p->batches.plan.batch_rows;
    return RS_BLAS(p->device, cublasGemmEx_64, p->device->blas, CUBLAS_OP_T, CUBLAS_OP_N, rows,
                   cols, depth, a.one, tall, a.type, depth, small, a.type, depth, a.zero, out,
                   a.type, rows, a.compute, CUBLAS_GEMM_DEFAULT);
}

/* total += left' right, for two batches; if they are the same, only its upper triangle is whole.
 * Each slab gets a product of its own: that keeps sums in single precision short, and fills the
 * device although the result is small. */
static ranksplit_error add_products(const rs_passes *p, const void *left, int64_t left_cols,
                                    const void *right, int64_t right_cols, double *total) {
    rs_device *d = p->device;
    const rs_plan *plan = &p->batches.plan;
    const arithmetic a = arithmetic_of(p->problem);
    for (int64_t first = 0; first < right_cols; first += RS_PRODUCT_COLS) {
        const int64_t cols = rs_min(RS_PRODUCT_COLS, right_cols - first);
        const int64_t rows = left == right ? first + cols : left_cols;
        const char *some_right = (const char *)right + first * rs_real_size(p->problem);
        RS_TRY(RS_BLAS(d, cublasGemmStridedBatchedEx_64, d->blas, CUBLAS_OP_N, CUBLAS_OP_T, rows,
                       cols, plan->slab_rows, a.one, left, a.type, left_cols,
                       plan->slab_rows * left_cols, some_right, a.type, right_cols,
                       plan->slab_rows * right_cols, a.zero, p->products, a.type, rows, rows * cols,
                       plan->slabs, a.compute, CUBLAS_GEMM_DEFAULT));
        RS_TRY(RS_CUDA(d, p->kernels->add_up, d->queue, p->products, plan->slabs, rows, cols,
                       total + first * left_cols, left_cols));
    }
    return RANKSPLIT_OK;
}

static ranksplit_error visit_batch(const rs_passes *p, const rs_pass *pass, int64_t batch) {
    const int64_t cols = p->problem->matrix.cols;
    void *sketch = rs_batch_on_device(&p->batches, RS_SKETCH, batch);
    const uint8_t *data = rs_batch_on_device(&p->batches, RS_DATA, batch);
    const int64_t marks_offset = p->batches.plan.marks_offset;
    const rs_visit_job job = {.objective = &p->problem->objective,
                              .step = pass->step,
                              .kind = pass->kind,
                              .entries = p->batches.plan.batch_rows * cols,
                              .type = p->problem->matrix.type,
                              .data = data,
                              .marks = marks_offset > 0 ? data + marks_offset : NULL,
                              .state = rs_batch_on_device(&p->batches, RS_STATE, batch),
                              .values = p->values,
                              .block_sums = p->block_sums};
    RS_TRY(mix(p, sketch, pass->used_width, p->mixing, cols, p->values));
    RS_TRY(RS_CUDA(p->device, p->kernels->visit, p->device->queue, &job));
    if (pass->kind == RS_CERTIFY) {
        return add_products(p, p->values, cols, p->values, cols, pass->gram);
    }
    RS_TRY(mix(p, p->values, cols, p->basis, pass->width, sketch));
    RS_TRY(add_products(p, p->values, cols, sketch, pass->width, pass->cross));
    return add_products(p, sketch, pass->width, sketch, pass->width, pass->gram);
}

ranksplit_error rs_run_pass(rs_passes *p, const rs_pass *pass, rs_sums *sums) {
    rs_device *d = p->device;
    const rs_plan *plan = &p->batches.plan;
    const int64_t cols = p->problem->matrix.cols;
    rs_traffic traffic = {.in = {[RS_STATE] = pass->kind == RS_START ? 0 : plan->bytes[RS_STATE],
                                 [RS_DATA] = plan->bytes[RS_DATA],
                                 [RS_SKETCH] = pass->used_width * column_bytes(p)}};
    if (pass->kind != RS_CERTIFY) {
        traffic.out[RS_STATE] = plan->bytes[RS_STATE];
        traffic.out[RS_SKETCH] = pass->width * column_bytes(p);
        RS_TRY(to_working_precision(p, pass->basis, cols * pass->width, p->basis));
        RS_TRY(rs_device_clear(d, pass->cross, cols * pass->width * sizeof(double)));
    }
    RS_TRY(to_working_precision(p, pass->mixing, pass->used_width * cols, p->mixing));
    RS_TRY(rs_device_clear(d, pass->gram, pass->width * pass->width * sizeof(double)));
    RS_TRY(rs_device_clear(d, p->block_sums, block_sums_bytes(d)));
    RS_TRY(rs_device_clear(d, p->sums, sizeof *sums));
    for (int64_t batch = 0; batch < plan->batches; batch++) {
        RS_TRY(rs_batch_fetch(&p->batches, batch, &traffic));
        RS_TRY(visit_batch(p, pass, batch));
        RS_TRY(rs_batch_return(&p->batches, batch, &traffic));
    }
    RS_TRY(RS_CUDA(d, rs_pass_double.add_up, d->queue, p->block_sums, d->queue.most_blocks,
                   RS_SUM_COUNT, 1, p->sums, RS_SUM_COUNT));
    RS_TRY(rs_device_read(d, sums, p->sums, sizeof *sums));
    return rs_batches_settle(&p->batches, &p->transfer_seconds);
}

ranksplit_error rs_download_left(rs_passes *p, const double *rotation, int64_t used_width,
                                 int64_t rank, void *left) {
    const rs_plan *plan = &p->batches.plan;
    const int64_t rows = p->problem->matrix.rows;
    const int64_t size = rs_real_size(p->problem);
    const rs_traffic traffic = {.in = {[RS_SKETCH] = used_width * column_bytes(p)}};
    RS_TRY(to_working_precision(p, rotation, used_width * rank, p->mixing));
    for (int64_t batch = 0; batch < plan->batches; batch++) {
        const int64_t first = batch * plan->batch_rows;
        RS_TRY(rs_batch_fetch(&p->batches, batch, &traffic));
        RS_TRY(mix_into_columns(p, rs_batch_on_device(&p->batches, RS_SKETCH, batch), used_width,
                                p->mixing, rank, p->values));
        RS_TRY(rs_batch_return(&p->batches, batch, &traffic));
        /* Column by column, because the pitch of a two-dimensional copy stops at 2 GiB. */
        for (int64_t j = 0; j < rank; j++) {
            RS_TRY(rs_device_receive(p->device, (char *)left + (j * rows + first) * size,
                                     (char *)p->values + j * column_bytes(p),
                                     rs_min(plan->batch_rows, rows - first) * size));
        }
    }
    return rs_device_wait(p->device);
}
