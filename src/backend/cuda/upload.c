#include "src/backend/cuda/upload.h"

#include <limits.h>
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

/* One bit for each of the marks, lowest first. */
static void gather_bits(const char *marks, int64_t step, int64_t count, char *to) {
    for (int64_t first = 0; first < count; first += CHAR_BIT) {
        unsigned bits = 0;
        for (int64_t i = first; i < rs_min(count, first + CHAR_BIT); i++) {
            bits |= (unsigned)(marks[i * step] != 0) << (i - first);
        }
        to[first / CHAR_BIT] = (char)bits;
    }
}

/* What is sent to a bank: a matrix's entries, or its marks of missing ones. */
typedef struct cargo {
    rs_view view;
    int64_t bits; /* of an item on the device */
    rs_bank bank;
    int64_t offset; /* in bytes, from the start of each batch */
} cargo;

static cargo entries_of(const rs_view *view, rs_bank bank) {
    return (cargo){*view, (int64_t)rs_type_size(view->type) * CHAR_BIT, bank, 0};
}

static cargo marks_of(const rs_view *view, const rs_plan *plan) {
    cargo marks = {*view, 1, RS_DATA, plan->marks_offset};
    marks.view.data = view->missing;
    marks.view.type = RANKSPLIT_UINT8;
    return marks;
}

/* Writes some columns of a batch as the device holds them. */
static void pack(const staging *s, const cargo *c, int64_t batch, int64_t first_col, int64_t cols,
                 char *to) {
    const rs_view *view = &c->view;
    const int64_t size = (int64_t)rs_type_size(view->type);
    const int64_t height = s->batches->plan.batch_rows;
    const int64_t rows = rs_min(height, view->rows - batch * height);
    const int64_t strip = view->row_step == 1 ? rows : STRIP_ROWS;
    const char *corner = (const char *)view->data +
                         (batch * height * view->row_step + first_col * view->col_step) * size;
#pragma omp parallel for collapse(2) num_threads(s->threads) if (rows * cols > 1 << 18)
    for (int64_t i = 0; i < rows; i += strip) {
        for (int64_t j = 0; j < cols; j++) {
            const char *from = corner + (i * view->row_step + j * view->col_step) * size;
            char *place = to + (j * height + i) * c->bits / CHAR_BIT;
            if (c->bits == 1) {
                gather_bits(from, view->row_step, rs_min(strip, rows - i), place);
            } else {
                gather(size, from, view->row_step, rs_min(strip, rows - i), place);
            }
        }
    }
    const int64_t column_bytes = height * c->bits / CHAR_BIT;
    const int64_t filled = rs_divide_up(rows * c->bits, CHAR_BIT);
    for (int64_t j = 0; j < cols; j++) {
        memset(to + j * column_bytes + filled, 0, column_bytes - filled);
    }
}

static ranksplit_error send_batch(staging *s, const cargo *c, int64_t batch) {
    const rs_batches *b = s->batches;
    char *home = rs_batch_on_host(b, c->bank, batch);
    if (home != NULL) {
        pack(s, c, batch, 0, c->view.cols, home + c->offset);
        return RANKSPLIT_OK;
    }
    char *place = (char *)rs_batch_on_device(b, c->bank, batch) + c->offset;
    const int64_t column_bytes = b->plan.batch_rows * c->bits / CHAR_BIT;
    const int64_t most_cols = s->bytes / column_bytes;
    for (int64_t j = 0; j < c->view.cols; j += most_cols, s->turn ^= 1) {
        const int64_t cols = rs_min(most_cols, c->view.cols - j);
        RS_TRY(RS_CUDA(b->device->message, cudaStreamSynchronize, b->streams[s->turn]));
        pack(s, c, batch, j, cols, s->buffers[s->turn]);
        RS_TRY(RS_CUDA(b->device->message, cudaMemcpyAsync, place + j * column_bytes,
                       s->buffers[s->turn], cols * column_bytes, cudaMemcpyHostToDevice,
                       b->streams[s->turn]));
    }
    return RANKSPLIT_OK;
}

static ranksplit_error send_cargo(staging *s, cargo c) {
    for (int64_t batch = 0; batch < s->batches->plan.batches; batch++) {
        RS_TRY(send_batch(s, &c, batch));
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
    RS_TRY(send_cargo(&s, entries_of(&problem->matrix, RS_DATA)));
    if (problem->matrix.missing != NULL) {
        RS_TRY(send_cargo(&s, marks_of(&problem->matrix, &b->plan)));
    }
    RS_TRY(send_cargo(&s, entries_of(baseline, RS_SKETCH)));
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
