/* With N the negative part of L, and t <= 1 the scale that makes the dual point feasible:
 *
 *     P = ||L||_* + sqrt(cols) ||N||_F + rho ||S||_1 + ||Z||_F^2 / (2 mu)
 *     D = t <Y, M> - t^2 mu ||Y||_F^2 / 2
 *
 * The optimum lies between D and P, and the gap is (P - D) / P. */
#include "src/solver/gap.h"

#include <math.h>

static double primal_value(const rs_problem *problem, double nuclear_norm, const rs_sums *sums) {
    const rs_objective *objective = &problem->objective;
    const double noise = sums->of[RS_SUM_NOISE];
    /* Clipping L at 0 adds a matrix N, and ||N||_* <= sqrt(cols) ||N||_F. */
    const double clipping = sqrt((double)problem->matrix.cols * sums->of[RS_SUM_NEGATIVE]);
    return nuclear_norm + clipping + objective->sparse_weight * sums->of[RS_SUM_SPARSE] +
           (noise > 0 ? noise / (2 * objective->noise_width) : 0);
}

/* The dual function at t (Y, W), for the best t in [0, 1] that makes t ||Y + W||_2 <= 1. */
static double dual_value(const rs_objective *objective, const rs_sums *sums, double dual_norm) {
    const double linear = sums->of[RS_SUM_DUAL_LINEAR];
    const double curvature = objective->noise_width * sums->of[RS_SUM_DUAL_SQUARE];
    if (linear <= 0) {
        return 0;
    }
    const double t = 1 / fmax(fmax(1, dual_norm), curvature / linear);
    return t * linear - t * t * curvature / 2;
}

static double share(double part, double whole) {
    return whole == 0 ? 0 : part / whole;
}

rs_bounds rs_bound_optimum(const rs_problem *problem, double nuclear_norm, const rs_sums *sums,
                           double dual_norm) {
    const double objective = primal_value(problem, nuclear_norm, sums);
    double lower_bound = dual_value(&problem->objective, sums, dual_norm);
    if (lower_bound > objective) {
        lower_bound = objective; /* by rounding, or in a forecast */
    }
    return (rs_bounds){.objective = objective,
                       .lower_bound = lower_bound,
                       .gap = share(objective - lower_bound, objective),
                       .residual = share(sqrt(sums->of[RS_SUM_VIOLATION]), problem->norm),
                       .negativity = share(sqrt(sums->of[RS_SUM_NEGATIVE]), problem->norm)};
}

void rs_apply_lower_bound(rs_bounds *bounds, double lower_bound) {
    const double below = fmin(lower_bound, bounds->objective);
    const double gap = share(bounds->objective - below, bounds->objective);
    if (gap < bounds->gap) {
        bounds->lower_bound = below;
        bounds->gap = gap;
    }
}

bool rs_within_tol(const rs_problem *problem, const rs_bounds *bounds) {
    return bounds->gap <= problem->tol &&
           (!problem->objective.nonneg || bounds->residual <= problem->tol);
}

bool rs_worth_polishing(const rs_problem *problem, const rs_bounds *bounds) {
    /* S = M - L holds the residual R, and ||R||_1 <= sqrt(entries) ||R||_F. */
    const double most_cost = problem->objective.sparse_weight * sqrt((double)problem->observed) *
                             bounds->residual * problem->norm;
    return most_cost > problem->tol / 10 * bounds->objective;
}

static const double usual_excess_rate = 0.03; /* video and tables show 0.01 to 0.1 */

rs_forecast rs_forecast_start(void) {
    return (rs_forecast){.pace = 1, .excess_rate = usual_excess_rate};
}

rs_bounds rs_forecast_bounds(rs_forecast *forecast, const rs_problem *problem,
                             const rs_sums *sums) {
    const double clipped = sqrt(sums->of[RS_SUM_CLIPPED]);
    const double nuclear_norm = sums->of[RS_SUM_NUCLEAR]; /* from the same rows as the other sums */
    forecast->pace = clipped < forecast->clipped ? fmax(0.5, clipped / forecast->clipped) : 1;
    forecast->clipped = clipped;
    if (forecast->excess_rate > usual_excess_rate) {
        forecast->excess_rate *= 0.8; /* a direction that the subspace had missed is soon found */
    }
    const double dual_norm = 1 + forecast->excess_rate * clipped;
    rs_bounds bounds = rs_bound_optimum(problem, nuclear_norm, sums, dual_norm);
    /* An unscaled dual value above the objective shows that the norm is larger than forecast. */
    const double unscaled = dual_value(&problem->objective, sums, 1);
    const double scaling = unscaled - dual_value(&problem->objective, sums, dual_norm);
    bounds.gap = fmin(1, share(fabs(bounds.objective - unscaled) + scaling, bounds.objective));
    return bounds;
}

void rs_forecast_learn(rs_forecast *forecast, int64_t iteration, const rs_sums *sums,
                       double dual_norm) {
    const double optimism = 0.7; /* the rate tends to fall as the iterate settles */
    if (sums->of[RS_SUM_CLIPPED] > 0) {
        forecast->excess_rate = optimism * fmax(dual_norm - 1, 0) / sqrt(sums->of[RS_SUM_CLIPPED]);
    }
    forecast->last_proof = iteration;
    forecast->failed_proofs++;
}

bool rs_worth_certifying(const rs_forecast *forecast, const rs_problem *problem, rs_bounds bounds,
                         int64_t iteration) {
    const int64_t waited = iteration - forecast->last_proof;
    const bool overdue = waited >= 20 + forecast->last_proof / 4; /* the forecast may be wrong */
    bounds.gap *= forecast->pace;
    bounds.residual *= forecast->pace;
    return overdue || (waited > forecast->failed_proofs / 3 && rs_within_tol(problem, &bounds));
}
