#include "src/solver/penalty.h"

#include <float.h>
#include <math.h>

static const double fastest_growth = 3;
static const double balance = 1.25;      /* aimed-at penalty x primal move over dual move */
static const double gain_decay = 0.7;    /* at each reversal, so that the value settles */
static const double floor_share = 0.3;   /* of rho / mean |M - L| */
static const double settled_tols = 3;    /* a primal gap that needs no larger penalty, in tols */
static const double rounding_margin = 8; /* of the threshold over the rounding of the data */

rs_penalty rs_penalty_start(const rs_problem *problem) {
    /* The first threshold lies near the largest singular value, so the rank grows from below. */
    return (rs_penalty){
        .value = problem->norm > 0 ? 1.25 / problem->norm : 1, .gain = 0.7, .last_gap = 1};
}

/* Above 1 if the multipliers do the moving: they move in proportion to the penalty. */
static double imbalance(const rs_step *step, const rs_sums *sums) {
    const double dual = sqrt(sums->of[RS_SUM_DUAL_MOVE]);
    const double primal = step->next_penalty * sqrt(sums->of[RS_SUM_PRIMAL_MOVE]);
    return dual == primal ? 1 : fmax(0.25, fmin(9, balance * dual / primal));
}

void rs_penalty_adapt(rs_penalty *penalty, const rs_problem *problem, const rs_step *step,
                      const rs_sums *sums, double primal_gap) {
    double factor = fastest_growth;
    if (!step->first) {
        double ratio = imbalance(step, sums);
        /* A larger penalty would now only stir the multipliers, which the proof waits for. */
        if (fmax(primal_gap, penalty->last_gap) < settled_tols * problem->tol) {
            ratio = fmin(ratio, 1);
        }
        const int direction = (ratio > 1) - (ratio < 1);
        if (direction != 0) {
            penalty->gain *= direction == -penalty->direction ? gain_decay : 1;
            penalty->direction = direction;
        }
        factor = pow(ratio, penalty->gain);
    }
    penalty->last_gap = primal_gap;

    const double mean_misfit = sums->of[RS_SUM_MISFIT] / (double)problem->observed;
    const double lowest = floor_share * problem->model.sparse_weight / mean_misfit;
    const double rounding = (problem->single ? FLT_EPSILON : DBL_EPSILON) * problem->norm;
    const double highest = fmin(fastest_growth * penalty->value, 1 / (rounding_margin * rounding));
    penalty->value = fmin(fmax(factor * penalty->value, lowest), highest);
}
