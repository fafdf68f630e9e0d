/* One ADMM iteration at one entry, for the CPU and the GPU. Symbols are those of
 * docs/algorithm.md. Nothing here branches on the data, so that loops over it vectorise. */
#ifndef RANKSPLIT_KERNELS_ENTRY_H
#define RANKSPLIT_KERNELS_ENTRY_H

#include <stdint.h>

#include "kernels/prox.h"
#include "kernels/step.h"

/* An objective and a step in the working precision, with the divisions done. */
typedef struct rs_constants {
    real sparse_weight;
    real noise_bound;   /* mu rho: the largest |Z| */
    real inverse_width; /* 1 / mu; huge for exact PCP */
    real negligible;
    real lowest; /* 0 with nonneg, else minus infinity */
    real penalty;
    real inverse_penalty;
    real inverse_next_penalty;
    real penalty_width; /* beta mu */
    real dual_gain;     /* 1 / (mu + 1 / beta) */
    real dual_step;
    real first_gain;
} rs_constants;

static inline rs_constants rs_make_constants(const rs_objective *objective, const rs_step *step) {
    const double width = objective->noise_width;
    rs_constants k;
    k.sparse_weight = (real)objective->sparse_weight;
    k.noise_bound = (real)(width * objective->sparse_weight);
    k.inverse_width = (real)(1 / fmax(width, 1e-30));
    k.negligible = (real)objective->negligible;
    k.lowest = objective->nonneg ? (real)0 : (real)-INFINITY;
    k.penalty = (real)step->penalty;
    k.inverse_penalty = (real)(1 / step->penalty);
    k.inverse_next_penalty = (real)(1 / step->next_penalty);
    k.penalty_width = (real)(step->penalty * width);
    k.dual_gain = (real)(1 / (width + 1 / step->penalty));
    k.dual_step = (real)step->dual_step;
    k.first_gain = (real)step->first_gain;
    return k;
}

RS_ENTRYWISE real rs_square(real value) {
    return value * value;
}

/* An entry of M. A missing one is a 0 whose misfit costs nothing. */
typedef struct rs_datum {
    real value;
    real weight; /* rho, or 0 if missing */
} rs_datum;

RS_ENTRYWISE rs_datum rs_observe(const rs_constants *k, real scaled_entry) {
    const bool missing = isnan(scaled_entry);
    rs_datum m;
    m.value = missing ? 0 : scaled_entry;
    m.weight = missing ? 0 : k->sparse_weight;
    return m;
}

typedef enum rs_visit_kind {
    RS_START,   /* sets the state up around L */
    RS_ADVANCE, /* moves it on */
    RS_CERTIFY  /* only reads it */
} rs_visit_kind;

/* What an entry yields, whatever the scheme. */
typedef struct rs_outcome {
    real target;      /* X, to be thresholded next; not set by RS_CERTIFY */
    real subgradient; /* G: what thresholding took off the last X, over the threshold */
    bool at_bound;    /* C rested on 0 in that X */
    real violation;   /* this and the moves are squared */
    real dual_move;
    real primal_move;
} rs_outcome;

/* The grouped scheme's second block, from T = M - C + multiplier / beta. */
typedef struct rs_split {
    real copy; /* C = M - S - Z */
    real y;
    real multiplier; /* y, and more where C rests on 0 */
} rs_split;

RS_ENTRYWISE rs_split rs_grouped_split(const rs_constants *k, rs_datum m, real t) {
    rs_split split;
    split.y = rs_clip(t * k->dual_gain, m.weight);
    const real free_copy = m.value - t + split.y * k->inverse_penalty;
    split.copy = rs_larger(free_copy, k->lowest);
    split.multiplier = split.y + k->penalty * (split.copy - free_copy);
    return split;
}

/* Outliers start with their multipliers at the bound, which they would take long to reach. */
RS_ENTRYWISE rs_split rs_first_split(const rs_constants *k, rs_datum m, real l) {
    const real misfit = m.value - l;
    return rs_grouped_split(
        k, m, misfit + rs_clip(misfit * k->first_gain, m.weight) * k->inverse_penalty);
}

RS_ENTRYWISE rs_outcome rs_grouped_visit(const rs_constants *k, rs_visit_kind kind, rs_datum m,
                                         real l, real *t) {
    const rs_split before = kind == RS_START ? rs_first_split(k, m, l) : rs_grouped_split(k, m, *t);
    const rs_split after =
        kind == RS_ADVANCE ? rs_grouped_split(k, m, *t + k->dual_step * (before.copy - l)) : before;
    if (kind != RS_CERTIFY) {
        *t = m.value - after.copy + after.multiplier * k->inverse_next_penalty;
    }
    rs_outcome out;
    out.target = after.copy + after.multiplier * k->inverse_next_penalty;
    out.subgradient = before.multiplier + k->penalty * (before.copy - l);
    out.at_bound = before.copy <= k->lowest;
    out.violation = rs_square(after.copy - l);
    out.dual_move = rs_square(after.multiplier - before.multiplier);
    out.primal_move = rs_square(after.copy - before.copy);
    return out;
}

/* The Gauss-Seidel scheme's blocks and multipliers; c and w stay 0 without nonneg. */
typedef struct rs_blocks {
    real s, z, y, c, w;
} rs_blocks;

RS_ENTRYWISE rs_blocks rs_first_blocks(const rs_constants *k, bool nonneg, rs_datum m, real l) {
    const rs_split split = rs_first_split(k, m, l);
    const real z = rs_clip(m.value - split.copy, m.weight > 0 ? k->noise_bound : 0);
    const rs_blocks b = {m.value - split.copy - z, z, split.y, nonneg ? split.copy : 0, 0};
    return b;
}

RS_ENTRYWISE rs_blocks rs_seidel_advance(const rs_constants *k, bool nonneg, rs_datum m, real l,
                                         rs_blocks b) {
    const real alpha = k->dual_step * k->penalty;
    const real rest = m.value - l + b.y * k->inverse_penalty;
    b.s = rs_soft_threshold(rest - b.z, m.weight * k->inverse_penalty);
    b.z = rs_frobenius_prox(rest - b.s, k->penalty_width);
    b.y += alpha * (m.value - l - b.s - b.z);
    if (nonneg) {
        b.c = rs_project_nonnegative(l - b.w * k->inverse_penalty);
        b.w += alpha * (b.c - l);
    }
    return b;
}

RS_ENTRYWISE rs_outcome rs_seidel_outcome(const rs_constants *k, bool nonneg, rs_datum m, real l,
                                          rs_blocks before, rs_blocks b) {
    const real fit = m.value - b.s - b.z;
    const real pull = m.value - before.s - before.z - l + (nonneg ? before.c - l : 0);
    const real targets = fit + b.c + (b.y + b.w) * k->inverse_next_penalty;
    rs_outcome out;
    out.target = nonneg ? targets / 2 : targets;
    out.subgradient = before.y + before.w + k->penalty * pull;
    out.at_bound = before.c <= k->lowest;
    out.violation = rs_square(fit - l) + (nonneg ? rs_square(b.c - l) : 0);
    out.dual_move = rs_square(b.y + b.w - before.y - before.w);
    out.primal_move = rs_square(b.s + b.z - before.s - before.z) + rs_square(b.c - before.c);
    return out;
}

/* The whole step at one entry, whose planes of state lie plane_step apart. planes and kind should
 * be constants, so that the branches fold away, as does whatever of the outcome is not used. */
RS_ENTRYWISE rs_outcome rs_visit(const rs_constants *k, int planes, rs_visit_kind kind, rs_datum m,
                                 real l, real *state, int64_t plane_step) {
    if (planes == 1) {
        return rs_grouped_visit(k, kind, m, l, state);
    }
    const bool nonneg = planes == 5;
    rs_blocks before;
    if (kind == RS_START) {
        before = rs_first_blocks(k, nonneg, m, l);
    } else {
        before.s = state[0];
        before.z = state[plane_step];
        before.y = state[2 * plane_step];
        before.c = nonneg ? state[3 * plane_step] : 0;
        before.w = nonneg ? state[4 * plane_step] : 0;
    }
    const rs_blocks b = kind == RS_ADVANCE ? rs_seidel_advance(k, nonneg, m, l, before) : before;
    if (kind != RS_CERTIFY) {
        state[0] = b.s;
        state[plane_step] = b.z;
        state[2 * plane_step] = b.y;
    }
    if (kind != RS_CERTIFY && nonneg) {
        state[3 * plane_step] = b.c;
        state[4 * plane_step] = b.w;
    }
    return rs_seidel_outcome(k, nonneg, m, l, before, b);
}

/* Y + W of the dual point, whose spectral norm the certificate needs. That of G is 1, so this
 * proves a gap several iterations sooner than the multipliers themselves would. */
RS_ENTRYWISE real rs_dual_point(rs_datum m, rs_outcome out) {
    return rs_smaller(rs_larger(out.subgradient, -m.weight),
                      out.at_bound ? (real)INFINITY : m.weight);
}

/* Adds one entry's terms to the sums of rs_sum, which lie sum_step apart. */
RS_ENTRYWISE void rs_measure(const rs_constants *k, rs_datum m, real l, rs_outcome out, real *sums,
                             int64_t sum_step) {
    const real feasible = rs_larger(l, k->lowest);
    const real misfit = m.weight > 0 ? RS_ABS(m.value - feasible) : 0;
    const real noise = rs_smaller(misfit, k->noise_bound);
    const real dual = rs_dual_point(m, out);
    /* Where C rests on 0, Y is at most the loss's slope there, and W is the rest. */
    const real slope_at_zero = rs_clip(m.value * k->inverse_width, m.weight);
    const real y = rs_smaller(dual, out.at_bound ? slope_at_zero : m.weight);
    sums[RS_SUM_SPARSE * sum_step] += misfit - noise;
    sums[RS_SUM_NOISE * sum_step] += noise * noise;
    sums[RS_SUM_MISFIT * sum_step] += misfit;
    sums[RS_SUM_NONZEROS * sum_step] += misfit - noise > k->negligible ? (real)1 : (real)0;
    sums[RS_SUM_NEGATIVE * sum_step] += rs_square(feasible - l);
    sums[RS_SUM_VIOLATION * sum_step] += out.violation;
    sums[RS_SUM_DUAL_LINEAR * sum_step] += y * m.value;
    sums[RS_SUM_DUAL_SQUARE * sum_step] += y * y;
    sums[RS_SUM_NUCLEAR * sum_step] += out.subgradient * l;
    sums[RS_SUM_CLIPPED * sum_step] += rs_square(dual - out.subgradient);
    sums[RS_SUM_DUAL_MOVE * sum_step] += out.dual_move;
    sums[RS_SUM_PRIMAL_MOVE * sum_step] += out.primal_move;
}

#endif
