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

/* Takes a lower bound from an earlier certificate, where that narrows the gap. */
void rs_apply_lower_bound(rs_bounds *bounds, double lower_bound);

bool rs_within_tol(const rs_problem *problem, const rs_bounds *bounds);

/* Whether the residual may still make up a part of the objective that matters at tol. */
bool rs_worth_polishing(const rs_problem *problem, const rs_bounds *bounds);

/* A certificate costs an iteration or many, so ||Y + W||_2 is forecast from how far clipping has
 * moved the dual point off the subgradient. The forecast only decides when to certify. */
typedef struct rs_forecast {
    double clipped;        /* that distance, in the last update */
    double pace;           /* the factor by which that update shrank it */
    double excess_rate;    /* (||Y + W||_2 - 1) / clipped */
    int64_t last_proof;    /* the iteration of the last certificate */
    int64_t failed_proofs; /* that it has asked for in vain */
} rs_forecast;

rs_forecast rs_forecast_start(void);

/* From the sums of an update. */
rs_bounds rs_forecast_bounds(rs_forecast *forecast, const rs_problem *problem, const rs_sums *sums);

/* From the sums of a certificate. */
void rs_forecast_learn(rs_forecast *forecast, int64_t iteration, const rs_sums *sums,
                       double dual_norm);

/* bounds are the forecast ones, of the L before the current one. */
bool rs_worth_certifying(const rs_forecast *forecast, const rs_problem *problem, rs_bounds bounds,
                         int64_t iteration);

#endif
