#include "src/backend/cuda/upload.h"

#include <limits.h>
#include <stdlib.h>
#include <string.h>

#include "src/base/memory.h"
#include "src/base/minmax.h"

enum {
    STRIP_ROWS = 64 /* that one thread packs at a time: a cache line of each 8-bit frame */
};

/* The host packs into one buffer while the other is on its way. */
typedef struct staging {
    const rs_batches *batches;
    int64_t bytes;
    char *buffers[2];
    int turn;
} staging;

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

/* Column by column, so that frames are read along their cache lines. */
static inline void transpose_as(size_t size, const rs_view *strip, char *to) {
    const int64_t rows = strip->rows;
    const int64_t cols = strip->cols;
    const int64_t row_step = strip->row_step;
    for (int64_t j = 0; j < cols; j++) {
        const char *column = (const char *)strip->data + j * strip->col_step * size;
        for (int64_t i = 0; i < rows; i++) {
            memcpy(to + (i * cols + j) * size, column + i * row_step * size, size);
        }
    }
}

static void pack_entries(const rs_view *strip, char *to) {
    const size_t size = rs_type_size(strip->type);
    if (strip->col_step == 1) {
        for (int64_t i = 0; i < strip->rows; i++) {
            memcpy(to + i * strip->cols * size,
                   (const char *)strip->data + i * strip->row_step * size, strip->cols * size);
        }
    } else if (size == 1) {
        transpose_as(1, strip, to);
    } else if (size == 2) {
        transpose_as(2, strip, to);
    } else if (size == 4) {
        transpose_as(4, strip, to);
    } else {
        transpose_as(8, strip, to);
    }
}

/* Sets one bit for each mark that is not 0, the lowest first. */
static void pack_marks(const rs_view *strip, uint8_t *to) {
    const uint8_t *marks = strip->data;
    memset(to, 0, rs_divide_up(strip->rows * strip->cols, CHAR_BIT));
    for (int64_t j = 0; j < strip->cols; j++) {
        for (int64_t i = 0; i < strip->rows; i++) {
            const uint64_t place = (uint64_t)(i * strip->cols + j);
            const bool is_missing = marks[i * strip->row_step + j * strip->col_step] != 0;
            to[place / CHAR_BIT] |= (uint8_t)(is_missing << place % CHAR_BIT);
        }
    }
}

static int64_t bytes_of_rows(const cargo *c, int64_t rows) {
    return rs_divide_up(rows * c->view.cols * c->bits, CHAR_BIT);
}

/* Writes `count` rows from `first` on as the device holds them. Those past the end are zeros. */
static void pack(const staging *s, const cargo *c, int64_t first, int64_t count, char *to) {
    const int64_t rows = rs_max(0, rs_min(count, c->view.rows - first));
    const int64_t row_bytes = c->view.row_step * (int64_t)rs_type_size(c->view.type);
#pragma omp parallel for num_threads(s->batches->threads) if (rows * c->view.cols > 1 << 18)
    for (int64_t i = 0; i < rows; i += STRIP_ROWS) {
        rs_view strip = c->view;
        strip.data = (const char *)c->view.data + (first + i) * row_bytes;
        strip.rows = rs_min(STRIP_ROWS, rows - i);
        if (c->bits == 1) {
            pack_marks(&strip, (uint8_t *)to + bytes_of_rows(c, i));
        } else {
            pack_entries(&strip, to + bytes_of_rows(c, i));
        }
    }
    memset(to + bytes_of_rows(c, rows), 0, bytes_of_rows(c, count) - bytes_of_rows(c, rows));
}

static ranksplit_error send_batch(staging *s, const cargo *c, int64_t batch) {
    const rs_batches *b = s->batches;
    const int64_t height = b->plan.batch_rows;
    char *home = rs_batch_on_host(b, c->bank, batch);
    if (home != NULL) {
        pack(s, c, batch * height, height, home + c->offset);
        return RANKSPLIT_OK;
    }
    char *place = (char *)rs_batch_on_device(b, c->bank, batch) + c->offset;
    const int64_t most_rows = s->bytes / bytes_of_rows(c, RS_ROW_UNIT) * RS_ROW_UNIT;
    for (int64_t i = 0; i < height; i += most_rows, s->turn ^= 1) {
        const int64_t rows = rs_min(most_rows, height - i);
        cudaStream_t stream = b->slots[s->turn].stream;
        RS_TRY(RS_CUDA(b->device, cudaStreamSynchronize, stream));
        pack(s, c, batch * height + i, rows, s->buffers[s->turn]);
        RS_TRY(RS_CUDA(b->device, cudaMemcpyAsync, place + bytes_of_rows(c, i), s->buffers[s->turn],
                       bytes_of_rows(c, rows), cudaMemcpyHostToDevice, stream));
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
    /* A part of a batch, so that packing and copying overlap even if there is only one. It holds at
     * least a unit of rows, of the matrix or of the baseline. */
    const int64_t part = rs_min(RS_STAGING_BYTES, b->plan.bytes[RS_DATA] / 4);
    const int64_t row = problem->matrix.cols * (int64_t)rs_type_size(problem->matrix.type);
    staging s = {b, .bytes = rs_max(part, RS_ROW_UNIT * rs_max(row, sizeof(double)))};
    RS_TRY(rs_staging_allocate(b->device, (double)s.bytes, &s.buffers[0]));
    RS_TRY(rs_staging_allocate(b->device, (double)s.bytes, &s.buffers[1]));
    RS_TRY(send_cargo(&s, entries_of(&problem->matrix, RS_DATA)));
    if (problem->matrix.missing != NULL) {
        RS_TRY(send_cargo(&s, marks_of(&problem->matrix, &b->plan)));
    }
    RS_TRY(send_cargo(&s, entries_of(baseline, RS_SKETCH)));
    RS_TRY(RS_CUDA(b->device, cudaStreamSynchronize, b->slots[0].stream));
    return RS_CUDA(b->device, cudaStreamSynchronize, b->slots[1].stream);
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
