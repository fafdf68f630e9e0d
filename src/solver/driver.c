/* An iteration is one pass over the rows, which updates S, Z, C and the multipliers and forms X,
 * and then L = X with its singular values lowered by 1 / beta. The pass's sums steer beta and
 * forecast the gap. When the forecast is within tol, a further pass proves it. */
#include "src/solver/driver.h"

#include <math.h>
#include <omp.h>
#include <stdlib.h>

#include "src/base/memory.h"
#include "src/base/message.h"
#include "src/base/minmax.h"
#include "src/solver/baseline.h"
#include "src/solver/gap.h"
#include "src/solver/penalty.h"
#include "src/solver/precision.h"

static const double over_relaxation = 1.6;
static const double most_relaxation = 1.9; /* the grouped scheme converges below 2 */

/* Jacobi's single steps swing so much that a penalty steered by them runs away. */
enum {
    JACOBI_PERIOD = 40
};

/* Exact PCP is polished once its gap is proven: see docs/algorithm.md. */
typedef enum polish {
    POLISH_NONE,
    POLISH_DUE,
    POLISH_UNDER_WAY
} polish;

typedef struct run {
    const rs_backend *backend;
    void *state;
    const rs_problem *problem;
    const ranksplit_settings *settings;
    int64_t iteration;
    rs_penalty penalty;
    rs_step step;
    rs_spectrum spectrum;
    rs_forecast forecast;
    rs_sums sums;            /* of the last update or certificate */
    rs_bounds bounds;        /* from those sums */
    bool certified;          /* the bounds are proven, and are those of the current L */
    double best_lower_bound; /* of all certificates, each of which holds for good */
    polish polish;
} run;

/* From the sums of an update, which are those of the L before it. */
static ranksplit_error steer(run *r) {
    const double last_gap = r->bounds.gap;
    r->bounds = rs_forecast_bounds(&r->forecast, r->problem, &r->sums);
    if (!isfinite(r->bounds.objective + r->bounds.residual)) {
        return RANKSPLIT_ERROR_NUMERIC;
    }
    if (r->polish == POLISH_UNDER_WAY) {
        r->bounds.gap = last_gap; /* polishing spoils the dual point, but keeps the proven bound */
    } else if (r->step.measure_all) {
        rs_apply_lower_bound(&r->bounds, r->best_lower_bound);
    }
    if (r->settings->penalty == 0 && r->step.steering && r->polish != POLISH_UNDER_WAY) {
        rs_penalty_adapt(&r->penalty, r->problem, &r->step, &r->sums);
    }
    return RANKSPLIT_OK;
}

static ranksplit_error advance(run *r) {
    r->iteration++;
    r->certified = false;
    r->step.first = r->iteration == 1;
    r->step.steering =
        r->settings->scheme != RANKSPLIT_SCHEME_JACOBI || r->iteration % JACOBI_PERIOD == 1;
    r->step.next_penalty = r->polish == POLISH_UNDER_WAY
                               ? rs_polishing_penalty(r->problem, r->step.penalty)
                               : r->penalty.value;
    /* Near the end, the error of a sample would put the certificate off. Polishing needs none. */
    r->step.measure_all =
        r->polish != POLISH_UNDER_WAY && r->bounds.gap * r->forecast.pace < 2 * r->problem->tol;
    RS_TRY(r->backend->update(r->state, &r->step, &r->sums));
    if (!r->step.first) {
        RS_TRY(steer(r));
    }
    r->step.penalty = r->step.next_penalty;
    const double level = 1 / (rs_constraints(&r->problem->objective) * r->step.penalty);
    RS_TRY(r->backend->shrink(r->state, level, &r->spectrum));
    if (r->problem->team != NULL) {
        r->problem->team->fingerprint = r->spectrum.nuclear_norm;
    }
    return RANKSPLIT_OK;
}

static ranksplit_error certify(run *r) {
    double dual_norm = NAN;
    RS_TRY(r->backend->certify(r->state, &r->step, &r->sums, &dual_norm));
    r->bounds = rs_bound_optimum(r->problem, r->spectrum.nuclear_norm, &r->sums, dual_norm);
    rs_apply_lower_bound(&r->bounds, r->best_lower_bound);
    r->best_lower_bound = r->bounds.lower_bound;
    r->certified = true;
    rs_forecast_learn(&r->forecast, r->iteration, &r->sums, dual_norm);
    return isfinite(r->bounds.gap + dual_norm) ? RANKSPLIT_OK : RANKSPLIT_ERROR_NUMERIC;
}

static bool caller_cancels(const run *r, double start) {
    const double scale = r->problem->objective.scale;
    const ranksplit_progress progress = {.iteration = r->iteration,
                                         .rank = r->spectrum.rank,
                                         .objective = r->bounds.objective / scale,
                                         .gap = r->bounds.gap,
                                         .residual = r->bounds.residual,
                                         .penalty = r->step.penalty * scale,
                                         .seconds = omp_get_wtime() - start,
                                         .gap_is_certified = r->certified};
    return r->settings->progress != NULL &&
           r->settings->progress(&progress, r->settings->progress_context) != 0;
}

static bool converged(const run *r) {
    return r->certified && rs_within_tol(r->problem, &r->bounds);
}

/* Polishing raises the rank, and must not make a proven result fail for want of memory. */
static ranksplit_error review_polish(run *r) {
    const rs_problem *problem = r->problem;
    const int64_t rank = rs_min(2 * r->spectrum.rank, problem->matrix.cols);
    const int64_t limit = r->spectrum.rank_limit;
    double cramped = (limit > 0 && rank >= limit) ||
                     r->backend->footprint(problem, rank) > problem->memory_limit;
    RS_TRY(rs_team_sum(problem->team, &cramped, 1));
    const bool goes_on = cramped == 0 && rs_worth_polishing(problem, &r->bounds) &&
                         rs_polishing_penalty(problem, r->step.penalty) > r->step.penalty;
    r->polish = goes_on ? POLISH_UNDER_WAY : POLISH_NONE;
    return RANKSPLIT_OK;
}

static ranksplit_error take_step(run *r, bool last) {
    RS_TRY(advance(r));
    bool proof_is_due = rs_worth_certifying(&r->forecast, r->problem, r->bounds, r->iteration);
    if (r->polish == POLISH_UNDER_WAY) {
        RS_TRY(review_polish(r));
        proof_is_due = r->polish == POLISH_NONE;
    }
    if (proof_is_due || last || r->settings->certify_every_iteration) {
        RS_TRY(certify(r));
    }
    return r->polish == POLISH_DUE && converged(r) ? review_polish(r) : RANKSPLIT_OK;
}

static ranksplit_error iterate(run *r, double start, ranksplit_status *status) {
    bool last = false;
    bool cancelled = false;
    while (!last && !cancelled && (!converged(r) || r->polish == POLISH_UNDER_WAY)) {
        last = r->iteration + 1 >= r->settings->max_iter;
        RS_TRY(take_step(r, last));
        double votes = caller_cancels(r, start);
        RS_TRY(rs_team_sum(r->problem->team, &votes, 1));
        cancelled = votes > 0;
    }
    if (!r->certified) {
        RS_TRY(certify(r));
    }
    *status = converged(r) ? RANKSPLIT_CONVERGED
              : cancelled  ? RANKSPLIT_INTERRUPTED
                           : RANKSPLIT_MAX_ITERATIONS;
    return RANKSPLIT_OK;
}

static ranksplit_error hand_over(const run *r, ranksplit_result *result) {
    const double scale = r->problem->objective.scale;
    ranksplit_info *info = &result->info;
    info->iterations = r->iteration;
    info->rank = r->spectrum.rank;
    info->objective = r->bounds.objective / scale;
    info->lower_bound = r->bounds.lower_bound / scale;
    info->gap = r->bounds.gap;
    info->residual = r->bounds.residual;
    info->negativity = r->bounds.negativity;
    info->sparse_share = r->sums.of[RS_SUM_NONZEROS] / fmax(1, (double)r->problem->observed);
    info->penalty = r->step.penalty * scale;

    rs_factors *factors = &result->factors;
    factors->rank = info->rank;
    factors->values = rs_allocate(info->rank, 1, sizeof(double));
    factors->right = rs_allocate(r->problem->matrix.cols, info->rank, sizeof(double));
    if (factors->values == NULL || factors->right == NULL) {
        return RANKSPLIT_ERROR_MEMORY;
    }
    RS_TRY(r->backend->finish(r->state, factors, &result->effort));
    info->device_name = result->effort.device_name;
    info->transfer_seconds = result->effort.transfer_seconds;
    info->flops = result->effort.flops;
    info->bytes = result->effort.bytes;
    return RANKSPLIT_OK;
}

static rs_penalty first_penalty(const run *r, double mean_misfit) {
    rs_penalty penalty = rs_penalty_start(r->problem, mean_misfit);
    if (r->settings->penalty > 0) {
        penalty.value = r->settings->penalty / r->problem->objective.scale;
    }
    return penalty;
}

static ranksplit_error prepare(run *r, const double *guess, double *baseline,
                               ranksplit_result *result, ranksplit_message *message) {
    rs_problem *problem = &result->problem;
    const ranksplit_settings *settings = r->settings;
    double mean_misfit = 0;
    RS_TRY(rs_find_baseline(problem, guess, baseline, &mean_misfit));
    if (rs_single_is_provisional(settings, problem->matrix.type) &&
        !rs_single_suffices(problem, first_penalty(r, mean_misfit).value)) {
        problem->single = false;
        result->info.precision = RANKSPLIT_PRECISION_DOUBLE;
        RS_TRY(rs_check_footprint(problem, r->backend->footprint(problem, 1), message));
    }
    r->penalty = first_penalty(r, mean_misfit);
    r->step.penalty = r->penalty.value;
    r->step.first_gain = rs_first_gain(problem, mean_misfit);
    r->step.dual_step = problem->objective.grouped
                            ? fmin(over_relaxation * settings->dual_step, most_relaxation)
                            : settings->dual_step;
    const bool exact = problem->objective.noise_width == 0;
    r->polish =
        exact && problem->objective.grouped && settings->penalty == 0 ? POLISH_DUE : POLISH_NONE;
    r->forecast = rs_forecast_start();
    r->bounds = (rs_bounds){.gap = 1, .residual = 1};
    return r->backend->create(problem, message, &r->state);
}

ranksplit_error rs_run_admm(const rs_backend *backend, const ranksplit_settings *settings,
                            double start, ranksplit_result *result, ranksplit_message *message) {
    rs_problem *problem = &result->problem;
    problem->memory_limit -= (double)problem->matrix.rows * sizeof(double); /* the baseline */
    RS_TRY(rs_check_footprint(problem, backend->footprint(problem, 1), message));
    double *baseline = rs_allocate(problem->matrix.rows, 1, sizeof(double));
    problem->baseline = baseline;
    const bool guessable = problem->team != NULL || result->info.rows > result->info.cols;
    const double *guess = guessable ? settings->start : NULL;
    run r = {.backend = backend, .problem = problem, .settings = settings};
    ranksplit_error error =
        baseline != NULL ? prepare(&r, guess, baseline, result, message) : RANKSPLIT_ERROR_MEMORY;
    if (error == RANKSPLIT_OK) {
        const double prepared = omp_get_wtime();
        error = iterate(&r, start, &result->info.status);
        result->info.iterate_seconds = omp_get_wtime() - prepared;
    }
    if (error == RANKSPLIT_OK) {
        error = hand_over(&r, result);
    }
    backend->destroy(r.state);
    free(baseline);
    problem->baseline = NULL;
    if (error == RANKSPLIT_ERROR_NUMERIC) {
        rs_say(message,
               "the solve broke down in iteration %lld; try the default scheme, penalty and dual "
               "step, in double precision",
               (long long)r.iteration);
    }
    return error;
}
