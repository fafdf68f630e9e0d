/* The fused pass. The build compiles this file for each instruction set and precision, and names
 * the table RS_TILE_KERNELS. */
#include "kernels/cpu/tile.h"

#include <string.h>

#include "kernels/cpu/product.h"
#include "kernels/entry.h"
#include "src/base/minmax.h"

enum {
    BLOCK_COLS = 96,    /* of a tile, that go from L to X to the sketch within the L1 cache */
    LOAD_AHEAD = 12,    /* columns of M, which lie far apart, to prefetch */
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

/* The scale is applied in double where the data could overflow the working precision. */
#define LOAD_COLUMN(type, wide)                                                                    \
    do {                                                                                           \
        const type *from = (const type *)matrix->data + offset;                                    \
        if (count == TILE && matrix->row_step == 1) {                                              \
            for (int64_t i = 0; i < TILE; i++) {                                                   \
                column[i] = (real)((wide)from[i] * (wide)scale);                                   \
            }                                                                                      \
            for (int64_t i = 0; i < TILE && ahead > 0; i += 64 / (int64_t)sizeof(type)) {          \
                __builtin_prefetch(from + ahead + i, 0, 2);                                        \
            }                                                                                      \
            __builtin_prefetch(from + ahead + TILE - 1, 0, 2);                                     \
        } else {                                                                                   \
            for (int64_t i = 0; i < TILE; i++) {                                                   \
                column[i] = i < count ? (real)(from[i * matrix->row_step] * scale) : 0;            \
            }                                                                                      \
        }                                                                                          \
    } while (0)

RS_ENTRYWISE void load_column(const rs_view *matrix, double scale, int64_t tile, int64_t col,
                              real *restrict column) {
    const int64_t count = rs_min(TILE, matrix->rows - tile * TILE);
    const int64_t offset = tile * TILE * matrix->row_step + col * matrix->col_step;
    const int64_t ahead = col + LOAD_AHEAD < matrix->cols ? LOAD_AHEAD * matrix->col_step : 0;
    switch (matrix->type) {
    case RANKSPLIT_UINT8:
        LOAD_COLUMN(uint8_t, real);
        break;
    case RANKSPLIT_UINT16:
        LOAD_COLUMN(uint16_t, real);
        break;
    case RANKSPLIT_FLOAT:
        LOAD_COLUMN(float, double);
        break;
    default:
        LOAD_COLUMN(double, double);
    }
}

/* Columns [first_col, first_col + cols) of a tile, where `values` holds L. */
typedef struct block {
    int64_t tile;
    int64_t first_col;
    int64_t cols;
    real *values;
} block;

typedef enum visit_kind {
    START,   /* L becomes X */
    ADVANCE, /* the state moves on, and L becomes X */
    CERTIFY  /* L becomes Y + W */
} visit_kind;

RS_ENTRYWISE void visit_block_as(const rs_tile_job *job, int planes, visit_kind kind, block b,
                                 rs_sums *sums) {
    const rs_constants k = rs_make_constants(job->model, job->step);
    const int64_t plane_step = job->matrix->cols * TILE;
    real *state = (real *)job->state + b.tile * planes * plane_step + b.first_col * TILE;
    _Alignas(64) real lanes[RS_SUM_COUNT][TILE] = {{0}};
    for (int64_t j = 0; j < b.cols; j++) {
        _Alignas(64) real column[TILE];
        load_column(job->matrix, job->model->scale, b.tile, b.first_col + j, column);
        real *values = b.values + j * TILE;
#pragma GCC ivdep
        for (int64_t i = 0; i < TILE; i++) {
            const rs_datum m = rs_observe(&k, column[i]);
            const real l = values[i];
            const rs_outcome out =
                rs_visit(&k, planes, kind == ADVANCE, m, l, state + j * TILE + i, plane_step);
            rs_measure(&k, m, l, out, &lanes[0][i], TILE);
            values[i] = kind == CERTIFY ? out.multiplier : out.target;
        }
    }
    for (int s = 0; s < RS_SUM_COUNT; s++) {
        double total = 0;
#pragma omp simd reduction(+ : total)
        for (int64_t i = 0; i < TILE; i++) {
            total += lanes[s][i];
        }
        sums->of[s] += total;
    }
}

RS_ENTRYWISE void visit_block_of(const rs_tile_job *job, int planes, visit_kind kind, block b,
                                 rs_sums *sums) {
    if (kind == ADVANCE) {
        visit_block_as(job, planes, ADVANCE, b, sums);
    } else if (kind == START) {
        visit_block_as(job, planes, START, b, sums);
    } else {
        visit_block_as(job, planes, CERTIFY, b, sums);
    }
}

/* Spells out the cases, so that each gets a loop without branches. */
static void visit_block(const rs_tile_job *job, visit_kind kind, block b, rs_sums *sums) {
    switch (rs_state_planes(job->model)) {
    case 1:
        visit_block_of(job, 1, kind, b, sums);
        break;
    case 3:
        visit_block_of(job, 3, kind, b, sums);
        break;
    default:
        visit_block_of(job, 5, kind, b, sums);
    }
}

static void form_low_rank(const rs_tile_job *job, const real *sketch, block b, lookahead *ahead) {
    const int64_t depth = job->sketch_cols;
    const real *mixing = (const real *)job->mixing + b.first_col * depth;
    multiply((product){sketch, mixing, depth, depth, b.values, false}, TILE, b.cols, ahead);
}

/* Adds F' [E F] to partial, where the tile holds `before` columns E and then `count` columns F. */
static void add_products(const scratch *memory, int64_t before, int64_t count, real *partial,
                         lookahead *ahead) {
    for (int64_t first = 0; first < count; first += TILE) {
        const int64_t rows = rs_min(TILE, count - first);
        transpose(memory->tile + (before + first) * TILE, rows, memory->turned);
        real *strip = partial + first * (before + count);
        multiply((product){memory->turned, memory->tile, TILE, TILE, strip, true}, rows,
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

static void run_pass(const rs_tile_job *job, visit_kind kind, int64_t first, int64_t last,
                     rs_tile_work *work) {
    const int64_t cols = job->matrix->cols;
    const int64_t before = kind == CERTIFY ? 0 : cols;
    const int64_t count = kind == CERTIFY ? cols : job->basis_cols;
    const int64_t size = rs_round_up(count, TILE) * (before + count);
    const int64_t state_bytes = rs_state_planes(job->model) * cols * RS_TILE_BYTES;
    const scratch memory = divide_scratch(job, work);
    real *next_sketch = memory.tile + cols * TILE;
    memset(work->partial, 0, size * sizeof(real));
    memset(work->products, 0, size * sizeof(double));
    work->sums = (rs_sums){{0}};

    for (int64_t tile = first; tile < last; tile++) {
        char *state = (char *)job->state + tile * state_bytes;
        lookahead ahead = {state + state_bytes, state + (tile + 1 < last ? 2 : 1) * state_bytes};
        if (kind == START) {
            memset(state, 0, state_bytes);
        }
        fetch_sketch(job, tile, memory.sketch);
        for (int64_t j = 0; j < cols; j += BLOCK_COLS) {
            const block b = {tile, j, rs_min(BLOCK_COLS, cols - j), memory.tile + j * TILE};
            form_low_rank(job, memory.sketch, b, &ahead);
            visit_block(job, kind, b, &work->sums);
            if (kind != CERTIFY) {
                const real *basis = (const real *)job->basis + j;
                multiply((product){b.values, basis, cols, b.cols, next_sketch, j > 0}, TILE, count,
                         &ahead);
            }
        }
        if (kind != CERTIFY) {
            store_sketch(job, tile, next_sketch);
        }
        add_products(&memory, before, count, work->partial, &ahead);
        if ((tile - first + 1) % PARTIAL_TILES == 0 || tile + 1 == last) {
            flush_products(work, size);
        }
    }
}

static void update(const rs_tile_job *job, int64_t first, int64_t last, rs_tile_work *work) {
    run_pass(job, job->step->first ? START : ADVANCE, first, last, work);
}

static void certify(const rs_tile_job *job, int64_t first, int64_t last, rs_tile_work *work) {
    run_pass(job, CERTIFY, first, last, work);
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
