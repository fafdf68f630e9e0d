/* The entry-wise step of kernels/entry.h over a block of a tile, with M read in its own type. */
#ifndef RANKSPLIT_KERNELS_CPU_VISIT_H
#define RANKSPLIT_KERNELS_CPU_VISIT_H

#include "kernels/cpu/product.h"
#include "kernels/entry.h"
#include "src/base/minmax.h"
#include "src/base/random.h"

enum {
    LOAD_COLS = 8 /* of M that are converted at a time, while the next are prefetched */
};

/* The scale is applied in `wide`, because floats may not hold it or the data. */
#define LOAD_COLUMNS(type, wide)                                                                   \
    for (int64_t j = 0; j < cols; j++, out += TILE) {                                              \
        const type *from = (const type *)matrix->data + offset + j * matrix->col_step;             \
        if (count < TILE || row_step != 1) {                                                       \
            for (int64_t i = 0; i < TILE; i++) {                                                   \
                out[i] = i < count ? (real)(from[i * row_step] * scale) : 0;                       \
            }                                                                                      \
            continue;                                                                              \
        }                                                                                          \
        for (int64_t i = 0; i < TILE; i++) {                                                       \
            out[i] = (real)((wide)from[i] * (wide)scale);                                          \
        }                                                                                          \
        for (int64_t i = 0; i < TILE; i += 64 / (int64_t)sizeof(type)) {                           \
            __builtin_prefetch(from + ahead + i, 0, 2);                                            \
        }                                                                                          \
        __builtin_prefetch(from + ahead + TILE - 1, 0, 2);                                         \
    }

static void blank_missing(const rs_view *matrix, int64_t offset, int64_t ahead, int64_t count,
                          int64_t cols, real *restrict out) {
    for (int64_t j = 0; j < cols; j++, out += TILE) {
        const uint8_t *marks = matrix->missing + offset + j * matrix->col_step;
        if (count == TILE && matrix->row_step == 1) {
            for (int64_t i = 0; i < TILE; i++) {
                out[i] = marks[i] ? (real)NAN : out[i];
            }
            __builtin_prefetch(marks + ahead, 0, 2);
            __builtin_prefetch(marks + ahead + TILE - 1, 0, 2);
            continue;
        }
        for (int64_t i = 0; i < count; i++) {
            out[i] = marks[i * matrix->row_step] ? (real)NAN : out[i];
        }
    }
}

static void load_columns(const rs_view *matrix, double scale, int64_t tile, int64_t first_col,
                         int64_t cols, real *restrict out) {
    const int64_t row_step = matrix->row_step;
    const int64_t count = rs_min(TILE, matrix->rows - tile * TILE);
    const int64_t offset = tile * TILE * row_step + first_col * matrix->col_step;
    const int64_t ahead = rs_min(LOAD_COLS, matrix->cols - first_col - cols) * matrix->col_step;
    switch (matrix->type) {
    case RANKSPLIT_UINT8:
        LOAD_COLUMNS(uint8_t, real)
        break;
    case RANKSPLIT_UINT16:
        LOAD_COLUMNS(uint16_t, real)
        break;
    case RANKSPLIT_FLOAT:
        LOAD_COLUMNS(float, double)
        break;
    default:
        LOAD_COLUMNS(double, double)
    }
    if (matrix->missing != NULL) {
        blank_missing(matrix, offset, ahead, count, cols, out - cols * TILE);
    }
}

/* Columns [first_col, first_col + cols) of a tile, where `values` holds L. */
typedef struct block {
    int64_t tile;
    int64_t first_col;
    int64_t cols;
    real *values;
} block;

/* How a block is visited. All but `kind` only leave work out. */
typedef struct manner {
    int planes;
    rs_visit_kind kind;
    bool measured;
    bool complete;
} manner;

/* L becomes X, or Y + W for the certificate. */
RS_ENTRYWISE void visit_block_as(const rs_tile_job *job, manner how, block b, rs_sums *sums) {
    const rs_constants k = rs_make_constants(job->objective, job->step);
    const int64_t plane_step = job->matrix->cols * TILE;
    real *state = (real *)job->state + b.tile * how.planes * plane_step + b.first_col * TILE;
    _Alignas(64) real lanes[RS_SUM_COUNT][LANES] = {{0}};
    for (int64_t first = 0; first < b.cols; first += LOAD_COLS) {
        _Alignas(64) real data[LOAD_COLS * TILE];
        const int64_t cols = rs_min(LOAD_COLS, b.cols - first);
        load_columns(job->matrix, job->objective->scale, b.tile, b.first_col + first, cols, data);
        for (int64_t start = 0; start < cols * TILE; start += LANES) {
            real *values = b.values + first * TILE + start;
            real *own_state = state + first * TILE + start;
#ifdef __clang__
#pragma clang loop vectorize(assume_safety)
#else
#pragma GCC ivdep
#pragma GCC unroll 1
#endif
            for (int64_t i = 0; i < LANES; i++) {
                const real entry = data[start + i];
                const rs_datum m =
                    how.complete ? (rs_datum){entry, k.sparse_weight} : rs_observe(&k, entry);
                const real l = values[i];
                const rs_outcome out =
                    rs_visit(&k, how.planes, how.kind, m, l, own_state + i, plane_step);
                if (how.measured) {
                    rs_measure(&k, m, l, out, &lanes[0][i], LANES);
                }
                values[i] = how.kind == RS_CERTIFY ? rs_dual_point(m, out) : out.target;
            }
        }
    }
    for (int s = 0; how.measured && s < RS_SUM_COUNT; s++) {
        for (int64_t i = 0; i < LANES; i++) {
            sums->of[s] += lanes[s][i];
        }
    }
}

/* One tile of each group, at a random place, so that no period of an image is favoured. */
static bool is_measured(const rs_tile_job *job, int64_t own_tile) {
    const int64_t tile = job->first_tile + own_tile;
    const int64_t every = job->measure_every;
    return tile % every == (int64_t)((rs_random((uint64_t)(tile / every)) + 1) / 2 * (double)every);
}

/* Settles the rest of the manner, so that each case gets a loop without branches. */
RS_ENTRYWISE void visit_block_of(const rs_tile_job *job, manner how, block b, rs_sums *sums) {
    if (how.kind == RS_CERTIFY) {
        visit_block_as(job, (manner){how.planes, RS_CERTIFY, true, how.complete}, b, sums);
    } else if (how.kind == RS_START) {
        visit_block_as(job, (manner){how.planes, RS_START, false, how.complete}, b, sums);
    } else if (is_measured(job, b.tile)) {
        visit_block_as(job, (manner){how.planes, RS_ADVANCE, true, how.complete}, b, sums);
    } else {
        visit_block_as(job, (manner){how.planes, RS_ADVANCE, false, how.complete}, b, sums);
    }
}

static void visit_grouped_block(const rs_tile_job *job, rs_visit_kind kind, block b,
                                rs_sums *sums) {
    if (job->complete) {
        visit_block_of(job, (manner){1, kind, false, true}, b, sums);
    } else {
        visit_block_of(job, (manner){1, kind, false, false}, b, sums);
    }
}

#endif
