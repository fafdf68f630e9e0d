/* How the objective divides what a fit leaves of an entry: Z takes it up to a bound, S the rest. */
#ifndef RANKSPLIT_SOLVER_MISFIT_H
#define RANKSPLIT_SOLVER_MISFIT_H

#include "kernels/prox.h"

typedef struct rs_misfit {
    double sparse;
    double noise;
} rs_misfit;

static inline double rs_noise_bound(double sparse_weight, double noise_weight) {
    return sparse_weight / noise_weight / 2;
}

/* A missing entry has no misfit. */
static inline rs_misfit rs_divide_misfit(double entry, double fit, double bound) {
    const double misfit = isnan(entry - fit) ? 0 : entry - fit;
    return (rs_misfit){rs_soft_threshold(misfit, bound), rs_clip(misfit, bound)};
}

#endif
