/* The objective is in row_fit.h. It is minimised by Newton's method with an exact line search. The
 * Huber loss's quadratic zone starts 1 wide on each side, and is halved at each step until it
 * reaches the bound, since a narrow zone would hold too few entries at first to give a
 * direction. */
#include "src/fit/row_fit.h"

#include <math.h>
#include <string.h>

#include "kernels/prox.h"

enum {
    MOST_STEPS = 300,
    BISECTIONS = 30
};

static const double least_bound = 1e-8; /* stands in for exact PCP's 0 */
/* The loss has no curvature at an outlier, so a step could be far too long. Each outlier gets this
 * share of the curvature that reweighted least squares would give it. */
static const double outlier_damping = 0.01;

typedef struct loss {
    double slope;
    double bound;
} loss;

static double force_of(loss huber, double misfit) {
    return isnan(misfit) ? 0 : huber.slope / huber.bound * rs_clip(misfit, huber.bound);
}

/* How fast the objective falls after `length` steps; scratch holds a step's change of fitted. */
static double descent(const rs_ridge *ridge, loss huber, double length) {
    double sum = 0;
    for (int64_t i = 0; i < ridge->length; i++) {
        const double change = ridge->scratch[i];
        sum += change * force_of(huber, ridge->target[i] - ridge->fitted[i] - length * change);
    }
    for (int64_t j = 0; j < ridge->rank; j++) {
        sum -= ridge->stiffness[j] * (ridge->weights[j] + length * ridge->step[j]) * ridge->step[j];
    }
    return sum;
}

static double best_length(const rs_ridge *ridge, loss huber) {
    const double at_start = descent(ridge, huber, 0);
    if (!(at_start > 0)) {
        return 0;
    }
    if (fabs(descent(ridge, huber, 1)) <= 0.01 * at_start) {
        return 1;
    }
    double low = 0;
    double high = 2;
    for (int i = 0; i < BISECTIONS; i++) {
        const double middle = (low + high) / 2;
        *(descent(ridge, huber, middle) > 0 ? &low : &high) = middle;
    }
    return low;
}

/* Returns the largest change of a weight. */
static double take_step(rs_ridge *ridge, loss huber) {
    for (int64_t i = 0; i < ridge->length; i++) {
        const double misfit = ridge->target[i] - ridge->fitted[i];
        const double size = fabs(misfit);
        const double curvature = size <= huber.bound ? 1 / huber.bound : outlier_damping / size;
        ridge->force[i] = force_of(huber, misfit);
        ridge->curvature[i] = isnan(misfit) ? 0 : huber.slope * curvature;
    }
    rs_ridge_step(ridge, NULL);
    rs_ridge_combine(ridge, ridge->step, ridge->scratch);
    const double length = best_length(ridge, huber);
    double largest = 0;
    for (int64_t j = 0; j < ridge->rank && length > 0; j++) {
        ridge->weights[j] += length * ridge->step[j];
        largest = fmax(largest, fabs(length * ridge->step[j]));
    }
    rs_ridge_combine(ridge, ridge->weights, ridge->fitted);
    return largest;
}

void rs_fit_row(rs_ridge *ridge, const double *values, double sparse_weight, double bound) {
    for (int64_t j = 0; j < ridge->rank; j++) {
        ridge->weights[j] = 0;
        ridge->stiffness[j] = 1 / values[j];
    }
    memset(ridge->fitted, 0, ridge->length * sizeof(double));
    bound = fmin(fmax(bound, least_bound), 1 / least_bound);
    loss huber = {sparse_weight, 2};
    for (int step = 0; step < MOST_STEPS; step++) {
        huber.bound = fmax(huber.bound / 2, bound);
        if (take_step(ridge, huber) <= 1e-5 * fmin(bound, 1) && huber.bound == bound) {
            return;
        }
    }
}
