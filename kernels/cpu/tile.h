/* The CPU kernels work on tiles: a few rows of a matrix, all columns, stored column after column
 * with RS_TILE_BYTES a column. Rows past the matrix's end are 0. */
#ifndef RANKSPLIT_KERNELS_CPU_TILE_H
#define RANKSPLIT_KERNELS_CPU_TILE_H

#include "kernels/step.h"
#include "src/base/view.h"

enum {
    RS_TILE_BYTES = 256,
    RS_BLOCK_COLS = 96, /* of a tile, that go from L to X to the sketch within the L1 cache */
    RS_PANEL_COLS = 16  /* the sketch is kept in panels this wide, so that it can grow in place */
};

/* One pass over the rows. void pointers are to the working precision. */
typedef struct rs_tile_job {
    const rs_view *matrix;
    const rs_objective *objective;
    const rs_step *step;
    const double *baseline;
    bool complete;         /* no entry is missing */
    int64_t first_tile;    /* among those of the whole team */
    int64_t measure_every; /* an update measures one tile in so many, and weights it */
    void *state;           /* [tile][plane][cols] columns */
    void *const *sketch;   /* P = X V as [panel][tile][RS_PANEL_COLS] columns */
    int64_t sketch_cols;
    const void *mixing; /* L = P mixing; sketch_cols x cols, column major */
    const void *basis;  /* the next V; cols x basis_cols, column major */
    int64_t basis_cols;
    const struct rs_short_operands *shorts; /* mixing and basis again, for kernels/cpu/shorts.h */
} rs_tile_job;

/* One worker's memory. For `count` columns F after `before` others E, products are F' [E F],
 * lower triangle, in strips of a tile's height: [strip][before + count] columns. */
typedef struct rs_tile_work {
    void *scratch;    /* rs_tile_kernels.scratch_cols columns */
    void *partial;    /* products of the last few tiles */
    double *products; /* laid out like partial */
    rs_sums sums;
    double rounding; /* the squared errors that shorts are expected to have left in L */
} rs_tile_work;

typedef struct rs_tile_kernels {
    int64_t tile_rows;
    int64_t (*scratch_cols)(int64_t cols, int64_t width);

    /* Advances the state of tiles [first, last) by L, and renews P. Products are P' [X P]. */
    void (*update)(const rs_tile_job *job, int64_t first, int64_t last, rs_tile_work *work);

    /* Measures L and changes nothing. Products are the Gram matrix of Y + W. */
    void (*certify)(const rs_tile_job *job, int64_t first, int64_t last, rs_tile_work *work);

    /* Writes these tiles' rows of P mixing, which has `cols` columns, to a column-major out. */
    void (*expand)(const rs_tile_job *job, int64_t first, int64_t last, rs_tile_work *work,
                   int64_t cols, void *out);
} rs_tile_kernels;

extern const rs_tile_kernels rs_tiles_portable_single, rs_tiles_portable_double;
extern const rs_tile_kernels rs_tiles_avx2_single, rs_tiles_avx2_double;
extern const rs_tile_kernels rs_tiles_avx512_single, rs_tiles_avx512_double;

#endif
