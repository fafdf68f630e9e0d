/* Matrix products on tiles, in the compiler's vector types. BLAS is not used here: it would
 * repack every small operand, and may not know the processor. */
#ifndef RANKSPLIT_KERNELS_CPU_PRODUCT_H
#define RANKSPLIT_KERNELS_CPU_PRODUCT_H

#include "kernels/cpu/tile.h"
#include "kernels/real.h"

#if defined(__AVX512F__)
#define VECTOR_BYTES 64
#elif defined(__AVX2__)
#define VECTOR_BYTES 32
#else
#define VECTOR_BYTES 16
#endif

/* A patch of accumulators takes 3/4 of the registers. */
#if defined(__AVX512F__) || defined(__aarch64__)
#define PATCH_VECTORS 4
#else
#define PATCH_VECTORS 2
#endif
#define PATCH_COLS 6

#ifdef RS_SINGLE
#define LANES (VECTOR_BYTES / 4)
typedef int32_t lane_numbers __attribute__((vector_size(VECTOR_BYTES)));
#else
#define LANES (VECTOR_BYTES / 8)
typedef int64_t lane_numbers __attribute__((vector_size(VECTOR_BYTES)));
#endif

#define TILE ((int64_t)(RS_TILE_BYTES / sizeof(real)))
#define TILE_VECTORS ((int64_t)(RS_TILE_BYTES / VECTOR_BYTES))
#define BAND ((int64_t)PATCH_VECTORS * LANES) /* rows of a patch */
#define UNROLLED _Pragma("GCC unroll 16")

typedef real vector __attribute__((vector_size(VECTOR_BYTES), may_alias));

/* Memory to draw into the cache while a product keeps the arithmetic units busy. */
typedef struct lookahead {
    const char *next;
    const char *end;
} lookahead;

RS_ENTRYWISE void look_ahead(lookahead *ahead) {
    UNROLLED for (int line = 0; line < 6; line++) {
        if (ahead->next < ahead->end) {
            __builtin_prefetch(ahead->next, 0, 2);
            ahead->next += 64;
        }
    }
}

typedef struct product {
    const real *a; /* a tile of `depth` columns */
    const real *b; /* depth x cols, column major */
    int64_t b_stride;
    int64_t depth;
    real *c; /* a tile */
    bool add;
} product;

RS_ENTRYWISE void multiply_patch(const product *p, int64_t first_vector, int vectors,
                                 int64_t first_col, int cols, lookahead *ahead) {
    vector sum[PATCH_COLS][PATCH_VECTORS];
    UNROLLED for (int j = 0; j < cols; j++) {
        UNROLLED for (int i = 0; i < vectors; i++) {
            sum[j][i] = (vector){0};
        }
    }
    look_ahead(ahead);
    const vector *a = (const vector *)p->a + first_vector;
    const real *b = p->b + first_col * p->b_stride;
    for (int64_t l = 0; l < p->depth; l++, a += TILE_VECTORS) {
        UNROLLED for (int j = 0; j < cols; j++) {
            const real factor = b[l + j * p->b_stride];
            UNROLLED for (int i = 0; i < vectors; i++) {
                sum[j][i] += a[i] * factor;
            }
        }
    }
    const bool add = p->add;
    vector *c = (vector *)p->c + first_col * TILE_VECTORS + first_vector;
    UNROLLED for (int j = 0; j < cols; j++) {
        UNROLLED for (int i = 0; i < vectors; i++) {
            if (add) {
                sum[j][i] += c[j * TILE_VECTORS + i];
            }
            c[j * TILE_VECTORS + i] = sum[j][i];
        }
    }
}

RS_ENTRYWISE void multiply_band(const product *p, int64_t first_vector, int vectors, int64_t cols,
                                lookahead *ahead) {
    int64_t j = 0;
    for (; j + PATCH_COLS <= cols; j += PATCH_COLS) {
        multiply_patch(p, first_vector, vectors, j, PATCH_COLS, ahead);
    }
    for (; j + 2 <= cols; j += 2) {
        multiply_patch(p, first_vector, vectors, j, 2, ahead);
    }
    if (j < cols) {
        multiply_patch(p, first_vector, vectors, j, 1, ahead);
    }
}

/* c = a b, or c += a b, in the first `rows` rows (rounded up to whole vectors). */
static void multiply(product p, int64_t rows, int64_t cols, lookahead *ahead) {
    const int64_t vectors = (rows + LANES - 1) / LANES;
    int64_t i = 0;
    for (; i + PATCH_VECTORS <= vectors; i += PATCH_VECTORS) {
        multiply_band(&p, i, PATCH_VECTORS, cols, ahead);
    }
    if (PATCH_VECTORS > 3 && vectors - i == 3) {
        multiply_band(&p, i, PATCH_VECTORS - 1, cols, ahead);
    } else if (PATCH_VECTORS > 2 && vectors - i == 2) {
        multiply_band(&p, i, 2, cols, ahead);
    } else if (vectors - i == 1) {
        multiply_band(&p, i, 1, cols, ahead);
    }
}

/* Lanes that interleave two vectors, from lane i of each. */
#define ZIP_2(i) (i), (i) + LANES
#define ZIP_4(i) ZIP_2(i), ZIP_2((i) + 1)
#define ZIP_8(i) ZIP_4(i), ZIP_4((i) + 2)
#define ZIP_16(i) ZIP_8(i), ZIP_8((i) + 4)
#if LANES == 16
#define ZIP_LANES ZIP_16
#elif LANES == 8
#define ZIP_LANES ZIP_8
#elif LANES == 4
#define ZIP_LANES ZIP_4
#else
#define ZIP_LANES ZIP_2
#endif
#ifdef __clang__
#define ZIP(a, b, i) __builtin_shufflevector(a, b, ZIP_LANES(i))
#else
#define ZIP(a, b, i) __builtin_shuffle(a, b, (lane_numbers){ZIP_LANES(i)})
#endif

/* log2(LANES) perfect shuffles transpose a square of vectors. */
RS_ENTRYWISE void transpose_square(const vector *from, vector *to) {
    vector rows[LANES];
    UNROLLED for (int i = 0; i < LANES; i++) {
        rows[i] = from[i * TILE_VECTORS];
    }
    UNROLLED for (int round = 0; round < __builtin_ctz(LANES); round++) {
        vector zipped[LANES];
        UNROLLED for (int64_t i = 0; i < LANES / 2; i++) {
            zipped[2 * i] = ZIP(rows[i], rows[i + LANES / 2], 0);
            zipped[2 * i + 1] = ZIP(rows[i], rows[i + LANES / 2], LANES / 2);
        }
        UNROLLED for (int i = 0; i < LANES; i++) {
            rows[i] = zipped[i];
        }
    }
    UNROLLED for (int i = 0; i < LANES; i++) {
        to[i * TILE_VECTORS] = rows[i];
    }
}

/* Turns the first cols <= TILE columns of a tile (rounded up to whole vectors) into rows. */
static void transpose(const real *from, int64_t cols, real *to) {
    for (int64_t j = 0; j < cols; j += LANES) {
        for (int64_t i = 0; i < TILE; i += LANES) {
            transpose_square((const vector *)(from + j * TILE + i), (vector *)(to + i * TILE + j));
        }
    }
}

#endif
