/* One worker's walk over its tiles, whatever arithmetic the products of a tile take. */
#ifndef RANKSPLIT_KERNELS_CPU_SWEEP_H
#define RANKSPLIT_KERNELS_CPU_SWEEP_H

#include <string.h>

#include "kernels/cpu/visit.h"

enum {
    PARTIAL_TILES = 32 /* whose products are summed in the working precision, then in double */
};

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

static void fetch_baseline(const rs_tile_job *job, int64_t tile, real *to) {
    for (int64_t i = 0; i < TILE; i++) {
        const int64_t row = tile * TILE + i;
        to[i] = row < job->matrix->rows ? (real)job->baseline[row] : 0;
    }
}

/* The first L has the baseline in every column. */
static void spread_baseline(const rs_tile_job *job, block b) {
    fetch_baseline(job, b.tile, b.values);
    for (int64_t j = 1; j < b.cols; j++) {
        memcpy(b.values + j * TILE, b.values, RS_TILE_BYTES);
    }
}

/* Where row `first` of F' [E F] begins, when that product has `span` columns. */
static int64_t band_place(int64_t first, int64_t span) {
    return first / TILE * TILE * span + first % TILE;
}

static void flush_products(rs_tile_work *work, int64_t size) {
    real *partial = work->partial;
    for (int64_t i = 0; i < size; i++) {
        work->products[i] += partial[i];
        partial[i] = 0;
    }
}

/* Visits one tile, and adds its products to work->partial. */
typedef void tile_pass(const rs_tile_job *job, rs_visit_kind kind, int64_t tile, rs_tile_work *work,
                       lookahead *ahead);

static void sweep(const rs_tile_job *job, tile_pass *pass, rs_visit_kind kind, int64_t first,
                  int64_t last, rs_tile_work *work) {
    const int64_t cols = job->matrix->cols;
    const int64_t before = kind == RS_CERTIFY ? 0 : cols;
    const int64_t count = kind == RS_CERTIFY ? cols : job->basis_cols;
    const int64_t size = rs_round_up(count, TILE) * (before + count);
    const int64_t state_bytes = rs_state_planes(job->objective) * cols * RS_TILE_BYTES;
    memset(work->partial, 0, size * sizeof(real));
    memset(work->products, 0, size * sizeof(double));
    work->sums = (rs_sums){{0}};

    for (int64_t tile = first; tile < last; tile++) {
        char *state = (char *)job->state + tile * state_bytes;
        lookahead ahead = {state + state_bytes, state + (tile + 1 < last ? 2 : 1) * state_bytes};
        pass(job, kind, tile, work, &ahead);
        if ((tile - first + 1) % PARTIAL_TILES == 0 || tile + 1 == last) {
            flush_products(work, size);
        }
    }
}

#endif
