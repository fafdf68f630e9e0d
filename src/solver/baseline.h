/* Where the iteration starts: L is constant along each row, at about the row's median. */
#ifndef RANKSPLIT_SOLVER_BASELINE_H
#define RANKSPLIT_SOLVER_BASELINE_H

#include "src/backend/backend.h"

/* Fills one scaled value a row, and gives the mean distance of the entries from it. Values of
 * guess, which may be NULL, that lie near the data stand in for the medians. */
ranksplit_error rs_find_baseline(const rs_problem *problem, const double *guess, double *baseline,
                                 double *mean_misfit);

#endif
