/* The operands of an update whose products run in 16-bit integers, called shorts here.
 *
 * A vector of `depth` numbers is rounded to whole multiples of a unit of its own, and stored as
 * pairs in 32-bit words: word l holds entry l in its low half, and entry l + rs_pair_count(depth),
 * or 0, in its high half. The units are chosen so that the lengths of the two vectors of a dot
 * product multiply to less than 2^31, so that by Cauchy and Schwarz no sum overflows. */
#ifndef RANKSPLIT_KERNELS_CPU_SHORTS_H
#define RANKSPLIT_KERNELS_CPU_SHORTS_H

#include "kernels/cpu/tile.h"

enum {
    RS_FULL_LENGTH = 32000, /* of a row of P and a column of the mixing matrix, in their units */
    RS_X_RANGE = 1 << 14,   /* of an entry of X less its baseline, so a block's row is within
                               sqrt(RS_BLOCK_COLS) times this, and a tile's column within 8 times */
    RS_X_PARTNER_LENGTH = 13000 /* of what those are multiplied with */
};

/* Added to a squared length, so that an empty vector has a unit too. The data lies within 1. */
#define RS_LEAST_SQUARE 1e-30F

static inline int64_t rs_pair_count(int64_t depth) {
    return (depth + 1) / 2;
}

typedef struct rs_short_matrix {
    int32_t *pairs; /* column after column */
    float *units;   /* one for each column */
    float *starts;  /* one for each column; see below */
} rs_short_matrix;

typedef struct rs_short_operands {
    /* The mixing matrix without its first row, which stays in floats as the starts. */
    rs_short_matrix mixing;
    /* V, in blocks of RS_BLOCK_COLS rows: the pairs of the block from row r on begin at
     * r / 2 * width, and its units at r / RS_BLOCK_COLS * width. The starts are V's column sums. */
    rs_short_matrix basis;
} rs_short_operands;

/* For the grouped scheme in single precision. The tiles are those of the same instruction set. */
typedef struct rs_short_kernels {
    int64_t (*scratch_cols)(int64_t cols, int64_t width);
    /* As rs_tile_kernels.update, from job->shorts. It also sets work->rounding. */
    void (*update)(const rs_tile_job *job, int64_t first, int64_t last, rs_tile_work *work);
} rs_short_kernels;

extern const rs_short_kernels rs_shorts_avx2, rs_shorts_avx512;

#endif
