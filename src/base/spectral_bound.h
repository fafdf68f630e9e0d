#ifndef RANKSPLIT_BASE_SPECTRAL_BOUND_H
#define RANKSPLIT_BASE_SPECTRAL_BOUND_H

#include "ranksplit/ranksplit.h"

/* An upper bound on ||A||_2, from the upper triangle of the n x n matrix A'A, which it destroys.
 * It is too large by at most `slack`, relatively, or by a tenth of the norm's excess over 1. */
ranksplit_error rs_bound_spectral_norm(int64_t n, double *gram, double slack, double *bound);

#endif
