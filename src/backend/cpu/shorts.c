#include "src/backend/cpu/shorts.h"

#include <math.h>

#include "src/backend/cpu/dispatch.h"
#include "src/base/minmax.h"

enum {
    LEAST_COLS = 48 /* with fewer, rounding costs what it saves */
};

const rs_short_kernels *rs_short_kernels_for(const rs_problem *problem) {
    const bool pays = problem->single && problem->objective.grouped && !problem->full_spectrum &&
                      problem->matrix.cols >= LEAST_COLS;
    return pays ? rs_short_kernels_of(problem->instruction_set) : NULL;
}

int64_t rs_short_operands_size(int64_t cols, int64_t capacity) {
    return cols * (rs_pair_count(capacity) + 2) +
           capacity * (rs_pair_count(cols) + rs_divide_up(cols, RS_BLOCK_COLS) + 1);
}

/* Returns the unit. */
static float round_vector(const double *from, int64_t depth, double length, int32_t *pairs) {
    double square = RS_LEAST_SQUARE;
    for (int64_t l = 0; l < depth; l++) {
        square += from[l] * from[l];
    }
    const float unit = (float)(sqrt(square) / length);
    const double gain = 1 / (double)unit;
    const int64_t half = rs_pair_count(depth);
    for (int64_t l = 0; l < half; l++) {
        const uint16_t low = (uint16_t)lrint(from[l] * gain);
        const uint16_t high = l + half < depth ? (uint16_t)lrint(from[l + half] * gain) : 0;
        pairs[l] = (int32_t)((uint32_t)high << 16 | low);
    }
    return unit;
}

/* Returns the memory that follows the matrix. */
static void *place(rs_short_matrix *matrix, void *memory, int64_t pairs, int64_t units,
                   int64_t starts) {
    matrix->pairs = memory;
    matrix->units = (float *)(matrix->pairs + pairs);
    matrix->starts = matrix->units + units;
    return matrix->starts + starts;
}

static void round_mixing(const rs_subspace *s, const rs_short_matrix *to) {
    const int64_t depth = s->used_width - 1;
    for (int64_t j = 0; s->used_width > 0 && j < s->problem->matrix.cols; j++) {
        const double *column = s->mixing + j * s->used_width;
        to->starts[j] = (float)column[0];
        to->units[j] =
            round_vector(column + 1, depth, RS_FULL_LENGTH, to->pairs + j * rs_pair_count(depth));
    }
}

static void round_basis(const rs_subspace *s, const rs_short_matrix *to) {
    const int64_t n = s->problem->matrix.cols;
    for (int64_t j = 0; j < s->width; j++) {
        const double *column = s->basis + j * n;
        double sum = 0;
        for (int64_t i = 0; i < n; i++) {
            sum += column[i];
        }
        to->starts[j] = (float)sum;
        for (int64_t first = 0; first < n; first += RS_BLOCK_COLS) {
            const int64_t depth = rs_min(RS_BLOCK_COLS, n - first);
            int32_t *pairs = to->pairs + first / 2 * s->width + j * rs_pair_count(depth);
            to->units[first / RS_BLOCK_COLS * s->width + j] =
                round_vector(column + first, depth, RS_X_PARTNER_LENGTH, pairs);
        }
    }
}

rs_short_operands rs_round_operands(const rs_subspace *s, void *memory) {
    const int64_t n = s->problem->matrix.cols;
    rs_short_operands operands;
    memory = place(&operands.mixing, memory, n * rs_pair_count(s->used_width), n, n);
    (void)place(&operands.basis, memory, s->width * rs_pair_count(n),
                s->width * rs_divide_up(n, RS_BLOCK_COLS), s->width);
    round_mixing(s, &operands.mixing);
    round_basis(s, &operands.basis);
    return operands;
}

bool rs_shorts_suffice(double rounding, double violation) {
    const double most_share = 0.1; /* of the violation, in norm */
    return rounding <= most_share * most_share * violation;
}
