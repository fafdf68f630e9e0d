/* The fused pass in floating point. For each tile of rows, while it is in the cache:
 *
 *     L = P mixing      X = the entry-wise step at L      P = X V      products += P' [X P]
 *
 * The build compiles this file for each instruction set and precision, and names the table
 * RS_TILE_KERNELS. */
#include "kernels/cpu/sweep.h"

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

static void visit_block(const rs_tile_job *job, rs_visit_kind kind, block b, rs_sums *sums) {
    const int planes = rs_state_planes(job->objective);
    if (planes == 1) {
        visit_grouped_block(job, kind, b, sums);
    } else if (planes == 3) {
        visit_block_of(job, (manner){3, kind, false, false}, b, sums);
    } else {
        visit_block_of(job, (manner){5, kind, false, false}, b, sums);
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
        real *band = partial + band_place(first, before + count);
        multiply((product){memory->turned, memory->tile, TILE, TILE, band, true}, rows,
                 before + first + rows, ahead);
    }
}

static void pass_tile(const rs_tile_job *job, rs_visit_kind kind, int64_t tile, rs_tile_work *work,
                      lookahead *ahead) {
    const int64_t cols = job->matrix->cols;
    const scratch memory = divide_scratch(job, work);
    real *next_sketch = memory.tile + cols * TILE;
    fetch_sketch(job, tile, memory.sketch);
    for (int64_t j = 0; j < cols; j += RS_BLOCK_COLS) {
        const block b = {tile, j, rs_min(RS_BLOCK_COLS, cols - j), memory.tile + j * TILE};
        if (kind == RS_START) {
            spread_baseline(job, b);
        } else {
            form_low_rank(job, memory.sketch, b, ahead);
        }
        visit_block(job, kind, b, &work->sums);
        if (kind != RS_CERTIFY) {
            const real *basis = (const real *)job->basis + j;
            multiply((product){b.values, basis, cols, b.cols, next_sketch, j > 0}, TILE,
                     job->basis_cols, ahead);
        }
    }
    if (kind == RS_CERTIFY) {
        add_products(&memory, 0, cols, work->partial, ahead);
    } else {
        store_sketch(job, tile, next_sketch);
        add_products(&memory, cols, job->basis_cols, work->partial, ahead);
    }
}

static void update(const rs_tile_job *job, int64_t first, int64_t last, rs_tile_work *work) {
    sweep(job, pass_tile, job->step->first ? RS_START : RS_ADVANCE, first, last, work);
}

static void certify(const rs_tile_job *job, int64_t first, int64_t last, rs_tile_work *work) {
    sweep(job, pass_tile, RS_CERTIFY, first, last, work);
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
