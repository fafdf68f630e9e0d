/* The duality gap: proven from a certificate, or forecast from what an update has summed. */
#ifndef RANKSPLIT_SOLVER_GAP_H
#define RANKSPLIT_SOLVER_GAP_H

#include "src/backend/backend.h"

/* In the problem's scaled units. */
typedef struct rs_bounds {
    double objective;
    double lower_bound;
    double gap;
    double residual;   /* relative to ||M||_F */
    double negativity; /* likewise */
} rs_bounds;

/* dual_norm is ||Y + W||_2. */
rs_bounds rs_bound_optimum(const rs_problem *problem, double nuclear_norm, const rs_sums *sums,
                           double dual_norm);

bool rs_within_tol(const rs_problem *problem, const rs_bounds *bounds);

/* A certificate costs several iterations, so ||Y + W||_2 is forecast from how far the iterate
 * moves. The forecast only decides when to certify. */
typedef struct rs_forecast {
    double movement;       /* in the last update, in the units of the multipliers */
    double excess_rate;    /* (||Y + W||_2 - 1) / movement */
    int64_t last_proof;    /* the iteration of the last certificate */
    int64_t failed_proofs; /* that it has asked for in vain */
} rs_forecast;

rs_forecast rs_forecast_start(void);
double rs_forecast_dual_norm(rs_forecast *forecast, const rs_step *step, const rs_sums *sums);
void rs_forecast_learn(rs_forecast *forecast, int64_t iteration, double dual_norm);

/* bounds are those with the forecast norm. */
bool rs_worth_certifying(const rs_forecast *forecast, const rs_problem *problem,
                         const rs_bounds *bounds, int64_t iteration);

#endif
