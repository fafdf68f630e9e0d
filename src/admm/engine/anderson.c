/* Let a step take the state x to g(x), with the move f = g(x) - x. The columns of dF and dG are the
 * changes of f and of g between the last few steps. The next state is
 *
 *   g(x) - dG w,   where w minimises ||f - dF w||,
 *
 * which is where the move would be least if g were linear. w comes from the normal equations, whose
 * matrix dF'dF gains one row and column a step. If they fail or w is huge, the step stays a plain
 * one, and the memory starts anew. */
#include "src/admm/engine/anderson.h"

#include <limits.h>
#include <stdlib.h>

#include "src/admm/engine/vector.h"
#include "src/base/lapack.h"
#include "src/base/minmax.h"

static const double ridge = 1e-8;          /* keeps nearly parallel moves from huge weights */
static const double largest_weights = 1e4; /* beyond which the moves are a drift, or noise */

ranksplit_error rs_anderson_open(rs_anderson *a, int64_t size, int memory) {
    *a = (rs_anderson){.size = size, .memory = (int)rs_min(memory, size)};
    if (a->memory <= 0) {
        a->memory = 0;
        return RANKSPLIT_OK;
    }
    if (size > INT_MAX) {
        return RANKSPLIT_ERROR_TOO_LARGE;
    }
    const int64_t depth = a->memory;
    a->input = rs_allocate(size, 4 + 2 * depth, sizeof(double));
    a->gram = rs_new_vector(depth * (2 * depth + 1));
    if (a->input == NULL || a->gram == NULL) {
        return RANKSPLIT_ERROR_MEMORY;
    }
    a->output = a->input + size;
    a->last_output = a->output + size;
    a->last_move = a->last_output + size;
    a->output_changes = a->last_move + size;
    a->move_changes = a->output_changes + size * depth;
    a->factor = a->gram + depth * depth;
    a->weights = a->factor + depth * depth;
    return RANKSPLIT_OK;
}

void rs_anderson_close(rs_anderson *a) {
    free(a->input);
    free(a->gram);
    *a = (rs_anderson){0};
}

void rs_anderson_forget(rs_anderson *a) {
    a->seen = 0;
    a->extrapolated = a->dropped = false;
}

/* Records the step, and finds the mix of the recalled changes that best cancels its move. */
static bool find_weights(rs_anderson *a, const double *move, int count) {
    const int size = (int)a->size;
    const int64_t slot = (a->seen - 1) % a->memory;
    double *output_change = a->output_changes + slot * size;
    double *move_change = a->move_changes + slot * size;
    for (int64_t i = 0; i < size; i++) {
        output_change[i] = a->output[i] - a->last_output[i];
        move_change[i] = move[i] - a->last_move[i];
    }
    for (int64_t j = 0; j < count; j++) {
        const double *other = a->move_changes + j * size;
        a->gram[j + slot * a->memory] = rs_dot(size, other, move_change);
        a->gram[slot + j * a->memory] = a->gram[j + slot * a->memory];
        a->weights[j] = rs_dot(size, other, move);
    }
    for (int64_t j = 0; j < count; j++) {
        rs_copy(count, a->gram + j * a->memory, a->factor + j * count);
        a->factor[j + j * count] *= 1 + ridge;
    }
    if (rs_cholesky(count, a->factor) != RANKSPLIT_OK) {
        return false;
    }
    rs_cholesky_solve(count, a->factor, a->weights);
    return rs_norm(count, a->weights) < largest_weights;
}

void rs_anderson_mix(rs_anderson *a) {
    const int64_t size = a->size;
    double *move = a->input;
    for (int64_t i = 0; i < size; i++) {
        move[i] = a->output[i] - move[i];
    }
    const double movement = rs_norm(size, move);
    if (a->extrapolated && !(movement <= a->movement)) {
        rs_copy(size, a->last_output, a->output);
        rs_anderson_forget(a);
        a->dropped = true;
        return;
    }
    a->dropped = false;
    const int count = (int)rs_min(a->seen, a->memory);
    a->extrapolated = count > 0 && find_weights(a, move, count);
    a->seen = a->extrapolated ? a->seen + 1 : 1;
    a->movement = movement;
    rs_copy(size, move, a->last_move);
    rs_copy(size, a->output, a->last_output);
    if (a->extrapolated) {
        cblas_dgemv(CblasColMajor, CblasNoTrans, (int)size, count, -1, a->output_changes, (int)size,
                    a->weights, 1, 1, a->output, 1);
    }
}
