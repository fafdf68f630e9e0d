/* The nonsmooth part of a block's function: terms whose proximal maps compose. */
#ifndef RANKSPLIT_ADMM_ENGINE_NONSMOOTH_H
#define RANKSPLIT_ADMM_ENGINE_NONSMOOTH_H

#include <stdbool.h>

#include "src/admm/engine/spectral.h"

typedef struct rs_nonsmooth {
    unsigned kinds; /* a bit for each that is present; 0 if the block is smooth */
    ranksplit_term terms[RANKSPLIT_TERM_PROX - RANKSPLIT_TERM_L1 + 1]; /* by kind */
    int64_t group_count;
    double *group_norms;
    rs_spectral spectral;
} rs_nonsmooth;

/* Checks each entry's group. The count includes the numbers in between that no entry has. */
ranksplit_error rs_count_groups(const int64_t *groups, int64_t size, int64_t *count,
                                ranksplit_message *message);

ranksplit_error rs_nonsmooth_add(rs_nonsmooth *h, const ranksplit_term *term, int64_t size,
                                 ranksplit_message *message);

void rs_nonsmooth_free(rs_nonsmooth *h);

/* The x that minimises step h(x) + ||x - centre||^2 / 2, and h there. */
ranksplit_error rs_nonsmooth_prox(rs_nonsmooth *h, int64_t size, double step, const double *centre,
                                  double *x, double *value);

/* The nearest point of h's domain, and h there. Keeps the last prox's factors in `spectral`. */
ranksplit_error rs_nonsmooth_project(const rs_nonsmooth *h, int64_t size, const double *centre,
                                     double *x, double *value);

/* The size of a subgradient's entries, where the weights tell it; else 0. */
double rs_nonsmooth_slope(const rs_nonsmooth *h, int64_t size);

/* Whether h is known to be 0 on its domain. */
bool rs_nonsmooth_is_flat(const rs_nonsmooth *h);

#endif
