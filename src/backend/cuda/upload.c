#include "src/backend/cuda/upload.h"

#include <stdlib.h>
#include <string.h>

#include "src/base/memory.h"
#include "src/base/minmax.h"

enum {
    STRIP_ROWS = 512 /* whose cache lines, in a row-major matrix, last from column to column */
};

/* The host packs into one buffer while the other is on its way. */
typedef struct staging {
    const rs_batches *batches;
    int threads;
    int64_t bytes;
    char *buffers[2];
    int turn;
} staging;

static inline void gather_as(size_t size, const char *from, int64_t step, int64_t count, char *to) {
    for (int64_t i = 0; i < count; i++) {
        memcpy(to + i * size, from + i * step * size, size);
    }
}

static void gather(size_t size, const char *from, int64_t step, int64_t count, char *to) {
    if (step == 1) {
        memcpy(to, from, count * size);
    } else if (size == 1) {
        gather_as(1, from, step, count, to);
    } else if (size == 2) {
        gather_as(2, from, step, count, to);
    } else if (size == 4) {
        gather_as(4, from, step, count, to);
    } else {
        gather_as(8, from, step, count, to);
    }
}

/* Writes some columns of a batch as the device holds them. */
static void pack(const staging *s, const rs_view *view, int64_t batch, int64_t first_col,
                 int64_t cols, char *to) {
    const int64_t size = (int64_t)rs_type_size(view->type);
    const int64_t height = s->batches->plan.batch_rows;
    const int64_t rows = rs_min(height, view->rows - batch * height);
    const int64_t strip = view->row_step == 1 ? rows : STRIP_ROWS;
    const char *corner = (const char *)view->data +
                         (batch * height * view->row_step + first_col * view->col_step) * size;
#pragma omp parallel for collapse(2) num_threads(s->threads) if (rows * cols > 1 << 18)
    for (int64_t i = 0; i < rows; i += strip) {
        for (int64_t j = 0; j < cols; j++) {
            gather(size, corner + (i * view->row_step + j * view->col_step) * size, view->row_step,
                   rs_min(strip, rows - i), to + (j * height + i) * size);
        }
    }
    for (int64_t j = 0; j < cols; j++) {
        memset(to + (j * height + rows) * size, 0, (height - rows) * size);
    }
}

static ranksplit_error send_batch(staging *s, const rs_view *view, rs_bank bank, int64_t batch) {
    const rs_batches *b = s->batches;
    char *home = rs_batch_on_host(b, bank, batch);
    if (home != NULL) {
        pack(s, view, batch, 0, view->cols, home);
        return RANKSPLIT_OK;
    }
    char *place = rs_batch_on_device(b, bank, batch);
    const int64_t column_bytes = b->plan.batch_rows * (int64_t)rs_type_size(view->type);
    const int64_t most_cols = s->bytes / column_bytes;
    for (int64_t j = 0; j < view->cols; j += most_cols, s->turn ^= 1) {
        const int64_t cols = rs_min(most_cols, view->cols - j);
        RS_TRY(RS_CUDA(b->device->message, cudaStreamSynchronize, b->streams[s->turn]));
        pack(s, view, batch, j, cols, s->buffers[s->turn]);
        RS_TRY(RS_CUDA(b->device->message, cudaMemcpyAsync, place + j * column_bytes,
                       s->buffers[s->turn], cols * column_bytes, cudaMemcpyHostToDevice,
                       b->streams[s->turn]));
    }
    return RANKSPLIT_OK;
}

static ranksplit_error send_all(const rs_batches *b, const rs_problem *problem,
                                const rs_view *baseline) {
    /* A part of a batch, so that packing and copying overlap even if there is only one. */
    const int64_t part =
        rs_max(b->plan.bytes[RS_DATA] / 4, b->plan.batch_rows * (int64_t)sizeof(double));
    staging s = {b, problem->threads, .bytes = rs_min(RS_STAGING_BYTES, part)};
    RS_TRY(rs_device_pin(b->device, (double)s.bytes, &s.buffers[0]));
    RS_TRY(rs_device_pin(b->device, (double)s.bytes, &s.buffers[1]));
    for (int64_t batch = 0; batch < b->plan.batches; batch++) {
        RS_TRY(send_batch(&s, &problem->matrix, RS_DATA, batch));
    }
    for (int64_t batch = 0; batch < b->plan.batches; batch++) {
        RS_TRY(send_batch(&s, baseline, RS_SKETCH, batch));
    }
    RS_TRY(RS_CUDA(b->device->message, cudaStreamSynchronize, b->streams[0]));
    return RS_CUDA(b->device->message, cudaStreamSynchronize, b->streams[1]);
}

ranksplit_error rs_upload_problem(const rs_batches *batches, const rs_problem *problem) {
    const int64_t rows = problem->matrix.rows;
    if (!problem->single) {
        return send_all(batches, problem,
                        &(rs_view){problem->baseline, RANKSPLIT_DOUBLE, rows, 1, 1, rows, NULL});
    }
    float *baseline = rs_allocate(rows, 1, sizeof(float));
    if (baseline == NULL) {
        return RANKSPLIT_ERROR_MEMORY;
    }
    for (int64_t i = 0; i < rows; i++) {
        baseline[i] = (float)problem->baseline[i];
    }
    const ranksplit_error error =
        send_all(batches, problem, &(rs_view){baseline, RANKSPLIT_FLOAT, rows, 1, 1, rows, NULL});
    free(baseline);
    return error;
}
