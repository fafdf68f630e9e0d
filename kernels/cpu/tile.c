/* The fused pass. The build compiles this file for each instruction set and precision, and names
 * the table RS_TILE_KERNELS. */
#include "kernels/cpu/tile.h"

#include <string.h>

#include "kernels/cpu/product.h"
#include "kernels/entry.h"
#include "src/base/minmax.h"
#include "src/base/random.h"

enum {
    BLOCK_COLS = 96,    /* of a tile, that go from L to X to the sketch within the L1 cache */
    LOAD_COLS = 8,      /* of M that are converted at a time, while the next are prefetched */
    PARTIAL_TILES = 32, /* whose products are summed in the working precision, then in double */
};

/* The parts of a worker's scratch memory. */
typedef struct scratch {
    real *turned; /* TILE columns: a transposed strip */
    real *sketch; /* this tile's P from the last pass */
    real *tile;   /* L, which becomes X, and behind it the new P */
} scratch;

static int64_t scratch_cols(int64_t cols, int64_t width) {
    return TILE + width + cols + width + LANES; /* transposing reads whole vectors of columns */
}

static scratch divide_scratch(const rs_tile_job *job, const rs_tile_work *work) {
    real *turned = work->scratch;
    real *sketch = turned + TILE * TILE;
    return (scratch){turned, sketch, sketch + job->sketch_cols * TILE};
}

static real *sketch_panel(const rs_tile_job *job, int64_t tile, int64_t col) {
    return (real *)job->sketch[col / RS_PANEL_COLS] + tile * RS_PANEL_COLS * TILE;
}

static void fetch_sketch(const rs_tile_job *job, int64_t tile, real *to) {
    for (int64_t j = 0; j < job->sketch_cols; j += RS_PANEL_COLS) {
        const int64_t count = rs_min(RS_PANEL_COLS, job->sketch_cols - j);
        memcpy(to + j * TILE, sketch_panel(job, tile, j), count * RS_TILE_BYTES);
    }
}

static void store_sketch(const rs_tile_job *job, int64_t tile, const real *from) {
    for (int64_t j = 0; j < job->basis_cols; j += RS_PANEL_COLS) {
        const int64_t count = rs_min(RS_PANEL_COLS, job->basis_cols - j);
        memcpy(sketch_panel(job, tile, j), from + j * TILE, count * RS_TILE_BYTES);
    }
}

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

RS_ENTRYWISE void visit_block_of(const rs_tile_job *job, manner how, block b, rs_sums *sums) {
    if (how.kind == RS_CERTIFY) {
        visit_block_as(job, (manner){how.planes, RS_CERTIFY, true, how.complete}, b, sums);
    } else if (how.kind == RS_START) {
        visit_block_as(job, (manner){how.planes, RS_START, false, how.complete}, b, sums);
    } else if (how.measured) {
        visit_block_as(job, (manner){how.planes, RS_ADVANCE, true, how.complete}, b, sums);
    } else {
        visit_block_as(job, (manner){how.planes, RS_ADVANCE, false, how.complete}, b, sums);
    }
}

/* Spells out the cases, so that each gets a loop without branches. */
static void visit_block(const rs_tile_job *job, rs_visit_kind kind, bool measured, block b,
                        rs_sums *sums) {
    const int planes = rs_state_planes(job->objective);
    if (planes == 1 && job->complete) {
        visit_block_of(job, (manner){1, kind, measured, true}, b, sums);
    } else if (planes == 1) {
        visit_block_of(job, (manner){1, kind, measured, false}, b, sums);
    } else if (planes == 3) {
        visit_block_of(job, (manner){3, kind, measured, false}, b, sums);
    } else {
        visit_block_of(job, (manner){5, kind, measured, false}, b, sums);
    }
}

/* One tile of each group, at a random place, so that no period of an image is favoured. */
static bool is_measured(const rs_tile_job *job, int64_t tile) {
    const int64_t every = job->measure_every;
    return tile % every == (int64_t)((rs_random((uint64_t)(tile / every)) + 1) / 2 * (double)every);
}

static void spread_baseline(const rs_tile_job *job, block b) {
    for (int64_t i = 0; i < TILE; i++) {
        const int64_t row = b.tile * TILE + i;
        b.values[i] = row < job->matrix->rows ? (real)job->baseline[row] : 0;
    }
    for (int64_t j = 1; j < b.cols; j++) {
        memcpy(b.values + j * TILE, b.values, RS_TILE_BYTES);
    }
}

static void form_low_rank(const rs_tile_job *job, const real *sketch, block b, lookahead *ahead) {
    const int64_t depth = job->sketch_cols;
    const real *mixing = (const real *)job->mixing + b.first_col * depth;
    multiply((product){sketch, mixing, depth, depth, b.values, false}, TILE, b.cols, ahead);
}

/* Adds F' [E F] to partial, where the tile holds `before` columns E and then `count` columns F.
 * Each band of rows stops at the diagonal of F'F. */
static void add_products(const scratch *memory, int64_t before, int64_t count, real *partial,
                         lookahead *ahead) {
    for (int64_t first = 0; first < count; first += BAND) {
        const int64_t rows = rs_min(BAND, count - first);
        transpose(memory->tile + (before + first) * TILE, rows, memory->turned);
        real *band = partial + first / TILE * TILE * (before + count) + first % TILE;
        multiply((product){memory->turned, memory->tile, TILE, TILE, band, true}, rows,
                 before + first + rows, ahead);
    }
}

static void flush_products(rs_tile_work *work, int64_t size) {
    real *partial = work->partial;
    for (int64_t i = 0; i < size; i++) {
        work->products[i] += partial[i];
        partial[i] = 0;
    }
}

static void run_pass(const rs_tile_job *job, rs_visit_kind kind, int64_t first, int64_t last,
                     rs_tile_work *work) {
    const int64_t cols = job->matrix->cols;
    const int64_t before = kind == RS_CERTIFY ? 0 : cols;
    const int64_t count = kind == RS_CERTIFY ? cols : job->basis_cols;
    const int64_t size = rs_round_up(count, TILE) * (before + count);
    const int64_t state_bytes = rs_state_planes(job->objective) * cols * RS_TILE_BYTES;
    const scratch memory = divide_scratch(job, work);
    real *next_sketch = memory.tile + cols * TILE;
    memset(work->partial, 0, size * sizeof(real));
    memset(work->products, 0, size * sizeof(double));
    work->sums = (rs_sums){{0}};

    for (int64_t tile = first; tile < last; tile++) {
        char *state = (char *)job->state + tile * state_bytes;
        lookahead ahead = {state + state_bytes, state + (tile + 1 < last ? 2 : 1) * state_bytes};
        fetch_sketch(job, tile, memory.sketch);
        for (int64_t j = 0; j < cols; j += BLOCK_COLS) {
            const block b = {tile, j, rs_min(BLOCK_COLS, cols - j), memory.tile + j * TILE};
            if (kind == RS_START) {
                spread_baseline(job, b);
            } else {
                form_low_rank(job, memory.sketch, b, &ahead);
            }
            visit_block(job, kind, is_measured(job, job->first_tile + tile), b, &work->sums);
            if (kind != RS_CERTIFY) {
                const real *basis = (const real *)job->basis + j;
                multiply((product){b.values, basis, cols, b.cols, next_sketch, j > 0}, TILE, count,
                         &ahead);
            }
        }
        if (kind != RS_CERTIFY) {
            store_sketch(job, tile, next_sketch);
        }
        add_products(&memory, before, count, work->partial, &ahead);
        if ((tile - first + 1) % PARTIAL_TILES == 0 || tile + 1 == last) {
            flush_products(work, size);
        }
    }
}

static void update(const rs_tile_job *job, int64_t first, int64_t last, rs_tile_work *work) {
    run_pass(job, job->step->first ? RS_START : RS_ADVANCE, first, last, work);
}

static void certify(const rs_tile_job *job, int64_t first, int64_t last, rs_tile_work *work) {
    run_pass(job, RS_CERTIFY, first, last, work);
}

static void expand(const rs_tile_job *job, int64_t first, int64_t last, rs_tile_work *work,
                   int64_t cols, void *out) {
    const int64_t rows = job->matrix->rows;
    const scratch memory = divide_scratch(job, work);
    for (int64_t tile = first; tile < last; tile++) {
        fetch_sketch(job, tile, memory.sketch);
        form_low_rank(job, memory.sketch, (block){tile, 0, cols, memory.tile}, &(lookahead){0});
        for (int64_t j = 0; j < cols; j++) {
            memcpy((real *)out + j * rows + tile * TILE, memory.tile + j * TILE,
                   rs_min(TILE, rows - tile * TILE) * sizeof(real));
        }
    }
}

const rs_tile_kernels RS_TILE_KERNELS = {TILE, scratch_cols, update, certify, expand};
