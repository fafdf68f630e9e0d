/* Adapts the penalty. Its best value spans three decades between video and clean tables. */
#ifndef RANKSPLIT_SOLVER_PENALTY_H
#define RANKSPLIT_SOLVER_PENALTY_H

#include "src/backend/backend.h"

typedef struct rs_penalty {
    double value;
    double gain;     /* the power of the imbalance by which the value moves */
    int direction;   /* of the last move: -1, 0 or 1 */
    double last_gap; /* the previous call's primal_gap */
} rs_penalty;

rs_penalty rs_penalty_start(const rs_problem *problem);

/* After an update with this step. primal_gap is the gap if the multipliers were feasible. */
void rs_penalty_adapt(rs_penalty *penalty, const rs_problem *problem, const rs_step *step,
                      const rs_sums *sums, double primal_gap);

#endif
