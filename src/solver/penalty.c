/* The penalty beta seeks a balance between the moves of the multipliers and those of the blocks:
 *
 *     beta <- beta (balance ||dual move|| / (beta ||primal move||))^gain
 *
 * The gain shrinks at each reversal, so beta settles, and a fixed beta is known to converge. */
#include "src/solver/penalty.h"

#include <float.h>
#include <math.h>

#include "src/solver/gap.h"

static const double first_share = 0.3;  /* of rho / mean |M - L| */
static const double lowest_share = 0.1; /* of the same */
static const double fastest_growth = 3;
static const double balance = 1.25;       /* aimed-at penalty x primal move over dual move */
static const double gain_decay = 0.7;     /* at each reversal, so that the value settles */
static const double settled_tols = 10;    /* a primal gap that needs no larger penalty, in tols */
static const double clipping_cost = 0.05; /* to the gap, of the dual point's distance from G */
static const double rounding_margin = 8;  /* of the threshold over the rounding of the data */

/* The penalty at which a typical misfit moves a multiplier to its bound in one step. */
static double natural_penalty(const rs_objective *objective, double mean_misfit) {
    return 1 / fmax(mean_misfit / objective->sparse_weight, objective->noise_width);
}

static double highest_penalty(const rs_problem *problem) {
    const double rounding = (problem->single ? FLT_EPSILON : DBL_EPSILON) * problem->norm;
    return rounding > 0 ? 1 / (rounding_margin * rounding) : 1;
}

rs_penalty rs_penalty_start(const rs_problem *problem, double mean_misfit) {
    const double value = mean_misfit > 0
                             ? first_share * natural_penalty(&problem->objective, mean_misfit)
                             : 1.25 / problem->norm;
    return (rs_penalty){.value = fmin(value, highest_penalty(problem)), .gain = 0.7};
}

double rs_first_gain(const rs_problem *problem, double mean_misfit) {
    return mean_misfit > 0 ? natural_penalty(&problem->objective, mean_misfit) : 0;
}

double rs_polishing_penalty(const rs_problem *problem, double last) {
    return fmin(2 * last, highest_penalty(problem));
}

/* Above 1 if the multipliers do the moving: they move in proportion to the penalty. */
static double imbalance(const rs_step *step, const rs_sums *sums) {
    const double dual = sqrt(sums->of[RS_SUM_DUAL_MOVE]);
    const double primal = step->next_penalty * sqrt(sums->of[RS_SUM_PRIMAL_MOVE]);
    return dual == primal ? 1 /* both may be 0 */ : fmax(0.25, fmin(9, balance * dual / primal));
}

/* A larger penalty closes the primal side of the gap but stirs the multipliers, so it pays only
 * while that side is the larger. */
static double useful_rise(const rs_problem *problem, const rs_sums *sums) {
    const double primal_side = rs_bound_optimum(problem, sums->of[RS_SUM_NUCLEAR], sums, 1).gap;
    const double dual_side = clipping_cost * sqrt(sums->of[RS_SUM_CLIPPED]);
    return fmax(1, primal_side / (dual_side + settled_tols * problem->tol));
}

/* The floor serves the multipliers of outliers. Without outliers or noise the misfit tends to 0,
 * and a floor that followed it would freeze the dual point, so the misfit is taken to be at least
 * what would cost a tenth of the nuclear norm. */
static double lowest_penalty(const rs_problem *problem, const rs_sums *sums) {
    const double least_misfit = 0.1 * sums->of[RS_SUM_NUCLEAR] / problem->objective.sparse_weight;
    const double misfit = fmax(sums->of[RS_SUM_MISFIT], least_misfit);
    return lowest_share *
           natural_penalty(&problem->objective, misfit / fmax(1, (double)problem->observed));
}

void rs_penalty_adapt(rs_penalty *penalty, const rs_problem *problem, const rs_step *step,
                      const rs_sums *sums) {
    const double ratio = fmin(imbalance(step, sums), useful_rise(problem, sums));
    const int direction = (ratio > 1) - (ratio < 1);
    if (direction != 0) {
        penalty->gain *= direction == -penalty->direction ? gain_decay : 1;
        penalty->direction = direction;
    }
    const double lowest = lowest_penalty(problem, sums);
    const double highest = fmin(fastest_growth * penalty->value, highest_penalty(problem));
    penalty->value = fmin(fmax(pow(ratio, penalty->gain) * penalty->value, lowest), highest);
}
