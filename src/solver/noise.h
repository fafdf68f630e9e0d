#ifndef RANKSPLIT_SOLVER_NOISE_H
#define RANKSPLIT_SOLVER_NOISE_H

#include "src/backend/backend.h"

/* The noise level in the problem's scaled units; 0 if the data is low-rank plus sparse exactly. */
ranksplit_error rs_estimate_noise(const rs_problem *problem, double *sigma);

/* Bytes that the estimate takes at most. */
double rs_noise_footprint(const rs_problem *problem);

#endif
