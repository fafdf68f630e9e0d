/* The ADMM loop, for every back end. */
#ifndef RANKSPLIT_SOLVER_DRIVER_H
#define RANKSPLIT_SOLVER_DRIVER_H

#include "src/solver/result.h"

/* Solves the result's problem, and fills its factors and the outcome in its info. start is the
 * omp_get_wtime from which progress counts. */
ranksplit_error rs_run_admm(const rs_backend *backend, const ranksplit_settings *settings,
                            double start, ranksplit_result *result, ranksplit_message *message);

#endif
