/* Each lane starts from the normal matrix of the whole design, and takes off the rows that it
 * lacks. Most lanes lack few, so that is far cheaper than summing the rows that they have. */
#include "src/fit/masked.h"

#include <math.h>
#include <stdbool.h>
#include <string.h>

#include "src/base/clones.h"

enum {
    LANES = RS_MASKED_LANES
};

typedef float lanes[LANES];

typedef struct systems {
    lanes matrix[RS_MOST_TERMS * (RS_MOST_TERMS + 1) / 2]; /* the lower triangle, row by row */
    lanes side[RS_MOST_TERMS];
} systems;

static inline lanes *row_of(systems *s, int row) {
    return s->matrix + row * (row + 1) / 2;
}

void rs_design_prepare(rs_design *design) {
    for (int j = 0; j < design->terms; j++) {
        for (int l = 0; l <= j; l++) {
            double sum = l == j ? design->stiffness[j] : 0;
            for (int k = 0; k < design->observations; k++) {
                sum += (double)design->columns[j][k] * design->columns[l][k];
            }
            design->normal[j][l] = (float)sum;
        }
    }
}

/* Copies the targets with 0 for NaN, and returns a bit for each observation that a lane lacks. */
RS_CLONED static uint64_t find_gaps(const float *targets, int64_t stride, int observations,
                                    lanes *restrict known, lanes *restrict gaps) {
    uint64_t lacking = 0;
    for (int k = 0; k < observations; k++) {
        const float *target = targets + k * stride;
        int any = 0;
        for (int i = 0; i < LANES; i++) {
            const int is_gap = isnan(target[i]) != 0;
            known[k][i] = is_gap ? 0 : target[i];
            gaps[k][i] = is_gap ? 1.0F : 0;
            any |= is_gap;
        }
        lacking |= (uint64_t)any << k;
    }
    return lacking;
}

RS_CLONED static void set_up(const rs_design *design, const float *targets, int64_t stride,
                             const float *prior, systems *restrict s) {
    lanes known[RS_MOST_OBSERVATIONS];
    lanes gaps[RS_MOST_OBSERVATIONS];
    const uint64_t lacking = find_gaps(targets, stride, design->observations, known, gaps);
    lanes lacked = {0};
    for (uint64_t rest = lacking; rest != 0; rest &= rest - 1) {
        for (int i = 0; i < LANES; i++) {
            lacked[i] += gaps[__builtin_ctzll(rest)][i];
        }
    }
    for (int j = 0; j < design->terms; j++) {
        const float *column = design->columns[j];
        const float added = j > 0 ? design->gap_stiffness : 0;
        lanes sum;
        for (int i = 0; i < LANES; i++) {
            sum[i] = (design->stiffness[j] + added * lacked[i]) * prior[j * stride + i];
        }
        for (int k = 0; k < design->observations; k++) {
#pragma omp simd
            for (int i = 0; i < LANES; i++) {
                sum[i] += column[k] * known[k][i];
            }
        }
        memcpy(s->side[j], sum, sizeof sum);
        for (int l = 0; l <= j; l++) {
            lanes entry;
            for (int i = 0; i < LANES; i++) {
                entry[i] = design->normal[j][l] + (l == j ? added * lacked[i] : 0);
            }
            for (uint64_t rest = lacking; rest != 0; rest &= rest - 1) {
                const int k = __builtin_ctzll(rest);
                const float product = column[k] * design->columns[l][k];
#pragma omp simd
                for (int i = 0; i < LANES; i++) {
                    entry[i] -= product * gaps[k][i];
                }
            }
            memcpy(row_of(s, j)[l], entry, sizeof entry);
        }
    }
}

/* rest -= the sum of a[m] b[m] over m < count. */
static inline void take_products(lanes *a, lanes *b, int count, float *restrict rest) {
    for (int m = 0; m < count; m++) {
#pragma omp simd
        for (int i = 0; i < LANES; i++) {
            rest[i] -= a[m][i] * b[m][i];
        }
    }
}

/* Cholesky's method, with the diagonal held inverted. No true pivot is below the stiffness, so
 * holding it there means that a solve never fails, however rounding falls. */
RS_CLONED static void solve(const rs_design *design, systems *s) {
    for (int j = 0; j < design->terms; j++) {
        lanes *row = row_of(s, j);
        lanes rest;
        for (int l = 0; l < j; l++) {
            lanes *above = row_of(s, l);
            memcpy(rest, row[l], sizeof rest);
            take_products(row, above, l, rest);
#pragma omp simd
            for (int i = 0; i < LANES; i++) {
                row[l][i] = rest[i] * above[l][i];
            }
        }
        const float least = design->stiffness[j];
        memcpy(rest, row[j], sizeof rest);
        take_products(row, row, j, rest);
#pragma omp simd
        for (int i = 0; i < LANES; i++) {
            row[j][i] = 1 / sqrtf(rest[i] > least ? rest[i] : least);
        }
        memcpy(rest, s->side[j], sizeof rest);
        take_products(row, s->side, j, rest);
#pragma omp simd
        for (int i = 0; i < LANES; i++) {
            s->side[j][i] = rest[i] * row[j][i];
        }
    }
    for (int j = design->terms - 1; j >= 0; j--) {
        lanes *row = row_of(s, j);
#pragma omp simd
        for (int i = 0; i < LANES; i++) {
            s->side[j][i] *= row[j][i];
        }
        for (int l = 0; l < j; l++) {
            take_products(row + l, s->side + j, 1, s->side[l]);
        }
    }
}

void rs_fit_masked(const rs_design *design, const float *targets, int64_t stride, int64_t count,
                   float *coefficients) {
    for (int64_t at = 0; at < count; at += LANES) {
        systems s;
        set_up(design, targets + at, stride, coefficients + at, &s);
        solve(design, &s);
        for (int j = 0; j < design->terms; j++) {
            memcpy(coefficients + j * stride + at, s.side[j], sizeof s.side[j]);
        }
    }
}
