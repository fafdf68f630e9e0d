/* What a pass over the entries is told, and what it adds up. */
#ifndef RANKSPLIT_KERNELS_STEP_H
#define RANKSPLIT_KERNELS_STEP_H

#include <stdbool.h>

/* The function that a solve minimises, for the scaled data, and how its blocks are grouped. */
typedef struct rs_objective {
    double scale;         /* a power of two that brings the data near 1 */
    double sparse_weight; /* rho */
    double noise_width;   /* mu = 1 / (2 lambda), scaled like the data; 0 for exact PCP */
    double negligible;    /* an entry of S up to this size counts as 0 */
    bool nonneg;
    bool grouped; /* else Gauss-Seidel */
} rs_objective;

typedef struct rs_step {
    double penalty;      /* beta, with which the current L was found */
    double next_penalty; /* with which the next L will be */
    double dual_step;    /* alpha / beta; for grouped, the over-relaxation */
    bool first;          /* L is the baseline: set the state up around it */
    double first_gain;   /* the first Y over M - L, before it is clipped */
    bool steering;       /* the moves will steer the penalty: sum them since they last did */
    bool measure_all;    /* the sums must not come from a sample */
} rs_step;

/* Sums over all entries. S and Z are the best ones for max(L, 0), or for L without nonneg.
 * Y + W is the dual point: the subgradient G of the nuclear norm at L, moved into the bounds. */
enum rs_sum {
    RS_SUM_SPARSE,      /* |S| */
    RS_SUM_NOISE,       /* Z^2 */
    RS_SUM_MISFIT,      /* |S + Z| */
    RS_SUM_NONZEROS,    /* entries of S that are not negligible */
    RS_SUM_NEGATIVE,    /* min(L, 0)^2, with nonneg */
    RS_SUM_VIOLATION,   /* the iterate's constraint violations, squared */
    RS_SUM_DUAL_LINEAR, /* Y M */
    RS_SUM_DUAL_SQUARE, /* Y^2 */
    RS_SUM_NUCLEAR,     /* G L, which adds up to the nuclear norm of L */
    RS_SUM_CLIPPED,     /* (Y + W - G)^2 */
    RS_SUM_DUAL_MOVE,   /* the update's change to the multipliers, squared */
    RS_SUM_PRIMAL_MOVE, /* its change to M - S - Z and to C, squared */
    RS_SUM_COUNT
};

typedef struct rs_sums {
    double of[RS_SUM_COUNT];
} rs_sums;

/* Gauss-Seidel with nonneg has two constraints on L, and X is the mean of their targets. */
static inline int rs_constraints(const rs_objective *objective) {
    return !objective->grouped && objective->nonneg ? 2 : 1;
}

/* Matrices of state: T for grouped; S, Z, Y and with nonneg C, W for Gauss-Seidel. */
static inline int rs_state_planes(const rs_objective *objective) {
    return objective->grouped ? 1 : objective->nonneg ? 5 : 3;
}

#endif
