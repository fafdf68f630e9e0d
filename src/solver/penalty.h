/* Adapts the penalty. Its best value spans three decades between video and clean tables. */
#ifndef RANKSPLIT_SOLVER_PENALTY_H
#define RANKSPLIT_SOLVER_PENALTY_H

#include "src/backend/backend.h"

typedef struct rs_penalty {
    double value;
    double gain;   /* the power of the imbalance by which the value moves */
    int direction; /* of the last move: -1, 0 or 1 */
} rs_penalty;

/* mean_misfit is that of the baseline. */
rs_penalty rs_penalty_start(const rs_problem *problem, double mean_misfit);

/* The first_gain of rs_step. */
double rs_first_gain(const rs_problem *problem, double mean_misfit);

/* The next one while polishing; no more than `last` once rounding bars the way. */
double rs_polishing_penalty(const rs_problem *problem, double last);

/* After an update with this step. */
void rs_penalty_adapt(rs_penalty *penalty, const rs_problem *problem, const rs_step *step,
                      const rs_sums *sums);

#endif
