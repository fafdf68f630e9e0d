/* Matrix products on tiles in 16-bit integers. One instruction multiplies two pairs of them and
 * adds up in 32 bits, so they take half the time of floats. kernels/cpu/shorts.h gives the format.
 */
#ifndef RANKSPLIT_KERNELS_CPU_SHORT_PRODUCT_H
#define RANKSPLIT_KERNELS_CPU_SHORT_PRODUCT_H

#include <immintrin.h>

#include "kernels/cpu/product.h"
#include "kernels/cpu/shorts.h"

typedef int32_t pairs __attribute__((vector_size(VECTOR_BYTES), may_alias));
typedef uint32_t words __attribute__((vector_size(VECTOR_BYTES)));

#if VECTOR_BYTES == 64
#define ADD_PAIR_PRODUCTS(sum, a, b)                                                               \
    (pairs) _mm512_dpwssd_epi32((__m512i)(sum), (__m512i)(a), (__m512i)(b))
#define LARGER(a, b) (vector) _mm512_max_ps(a, b)
#define SMALLER(a, b) (vector) _mm512_min_ps(a, b)
#define JOIN_HALVES(low, high)                                                                     \
    (pairs) _mm512_mask_blend_epi16(0xAAAAAAAA, (__m512i)(low), (__m512i)(high))
#else
#define ADD_PAIR_PRODUCTS(sum, a, b) ((sum) + (pairs)_mm256_madd_epi16((__m256i)(a), (__m256i)(b)))
#define LARGER(a, b) (vector) _mm256_max_ps(a, b)
#define SMALLER(a, b) (vector) _mm256_min_ps(a, b)
#define JOIN_HALVES(low, high) (pairs) _mm256_blend_epi16((__m256i)(low), (__m256i)(high), 0xAA)
#endif

/* Adding 1.5 * 2^23 to a float rounds it to an integer, which then stands in its low bits. */
RS_ENTRYWISE vector round_in_place(vector value) {
    return value + 0x1.8p23F;
}

RS_ENTRYWISE pairs pair_up(vector rounded_low, vector rounded_high) {
    return JOIN_HALVES(rounded_low, (words)rounded_high << 16);
}

/* Rounds the first `rows` rows of a tile of `depth` columns, each to the length `length`, and gives
 * the worth of each row's unit. */
static void round_rows(const float *tile, int64_t rows, int64_t depth, float length, int32_t *to,
                       float *units) {
    const int64_t half = rs_pair_count(depth);
    for (int64_t i = 0; i * LANES < rows; i++) {
        const vector *from = (const vector *)tile + i;
        vector squares[2] = {{0}};
        for (int64_t l = 0; l < depth; l++) {
            squares[l % 2] += from[l * TILE_VECTORS] * from[l * TILE_VECTORS];
        }
        vector unit = squares[0] + squares[1] + RS_LEAST_SQUARE;
        for (int lane = 0; lane < LANES; lane++) {
            unit[lane] = __builtin_sqrtf(unit[lane]) / length;
        }
        ((vector *)units)[i] = unit;
        const vector gain = 1 / unit;
        for (int64_t l = 0; l < half; l++) {
            const vector high = l + half < depth ? from[(l + half) * TILE_VECTORS] : (vector){0};
            ((pairs *)to)[l * TILE_VECTORS + i] =
                pair_up(round_in_place(from[l * TILE_VECTORS] * gain), round_in_place(high * gain));
        }
    }
}

/* c(i, j) = start(i, j) + row_units(i) col_units(j) (a b)(i, j). The start is c itself, or else
 * row_starts(i) col_starts(j). Each use sets the pointers that it needs, and the rest fold away. */
typedef struct short_product {
    const int32_t *a; /* a tile of `depth` columns of pairs */
    const int32_t *b; /* depth x cols pairs, column major and packed */
    int64_t depth;
    float *c;
    const float *row_units;
    const float *col_units;
    const float *row_starts;
    const float *col_starts;
} short_product;

typedef enum short_form {
    SCALE_ROWS,    /* adds to c */
    SCALE_COLUMNS, /* adds to c */
    SCALE_AND_START
} short_form;

RS_ENTRYWISE void store_short_patch(const short_product *p, short_form form, int64_t i, int64_t j,
                                    pairs sum) {
    vector *c = (vector *)p->c + j * TILE_VECTORS + i;
    const vector value = __builtin_convertvector(sum, vector);
    if (form == SCALE_ROWS) {
        *c += value * ((const vector *)p->row_units)[i];
    } else if (form == SCALE_COLUMNS) {
        *c += value * p->col_units[j];
    } else {
        *c = value * ((const vector *)p->row_units)[i] * p->col_units[j] +
             ((const vector *)p->row_starts)[i] * p->col_starts[j];
    }
}

RS_ENTRYWISE void multiply_short_patch(const short_product *p, short_form form,
                                       int64_t first_vector, int vectors, int64_t first_col,
                                       int cols, lookahead *ahead) {
    pairs sum[PATCH_COLS][PATCH_VECTORS];
    UNROLLED for (int j = 0; j < cols; j++) {
        UNROLLED for (int i = 0; i < vectors; i++) {
            sum[j][i] = (pairs){0};
        }
    }
    look_ahead(ahead);
    const pairs *a = (const pairs *)p->a + first_vector;
    const int32_t *b = p->b + first_col * p->depth;
    for (int64_t l = 0; l < p->depth; l++, a += TILE_VECTORS) {
        UNROLLED for (int j = 0; j < cols; j++) {
            const pairs factor = (pairs){0} + b[l + j * p->depth];
            UNROLLED for (int i = 0; i < vectors; i++) {
                sum[j][i] = ADD_PAIR_PRODUCTS(sum[j][i], a[i], factor);
            }
        }
    }
    UNROLLED for (int j = 0; j < cols; j++) {
        UNROLLED for (int i = 0; i < vectors; i++) {
            store_short_patch(p, form, first_vector + i, first_col + j, sum[j][i]);
        }
    }
}

RS_ENTRYWISE void multiply_short_band(const short_product *p, short_form form, int64_t first_vector,
                                      int vectors, int64_t cols, lookahead *ahead) {
    int64_t j = 0;
    for (; j + PATCH_COLS <= cols; j += PATCH_COLS) {
        multiply_short_patch(p, form, first_vector, vectors, j, PATCH_COLS, ahead);
    }
    for (; j + 4 <= cols; j += 4) {
        multiply_short_patch(p, form, first_vector, vectors, j, 4, ahead);
    }
    for (; j + 2 <= cols; j += 2) {
        multiply_short_patch(p, form, first_vector, vectors, j, 2, ahead);
    }
    if (j < cols) {
        multiply_short_patch(p, form, first_vector, vectors, j, 1, ahead);
    }
}

/* In the first `rows` rows, rounded up to whole vectors. */
RS_ENTRYWISE void multiply_shorts(short_product p, short_form form, int64_t rows, int64_t cols,
                                  lookahead *ahead) {
    const int64_t vectors = (rows + LANES - 1) / LANES;
    int64_t i = 0;
    for (; i + PATCH_VECTORS <= vectors; i += PATCH_VECTORS) {
        multiply_short_band(&p, form, i, PATCH_VECTORS, cols, ahead);
    }
    if (PATCH_VECTORS > 2 && i + 2 <= vectors) {
        multiply_short_band(&p, form, i, 2, cols, ahead);
        i += 2;
    }
    if (i < vectors) {
        multiply_short_band(&p, form, i, 1, cols, ahead);
    }
}

#endif
