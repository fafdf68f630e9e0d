/* An adaptive penalty is multiplied by the root of the primal residual over the dual one, both
 * relative, whenever that root is above 2 or below 1/2; but by 10 at most, and ever more seldom.
 * Where convergence is not proven, the dual step is halved if the movement surges, or if a window
 * of iterations makes no progress while its residuals cancel. The end of each window also tests
 * whether the problem has a solution at all. */
#include "src/admm/engine/control.h"

#include "src/admm/engine/engine.h"
#include "src/admm/engine/hopeless.h"
#include "src/admm/engine/vector.h"
#include "src/base/message.h"
#include "src/base/minmax.h"

enum {
    SHORTEST_WINDOW = 25,
    MOST_PENALTY_CHANGES = 30, /* the proofs need a penalty that settles */
    MOST_CUTS = 12
};

static const double surge = 100;        /* growth of the movement that cuts the dual step at once */
static const double stall = 0.97;       /* a window's peak over the last, that is no progress */
static const double tolerated_bias = 2; /* of the penalty, before a new factor is worth its cost */

static void open_window(ranksplit_admm *admm) {
    rs_control *control = &admm->control;
    const int64_t iteration = admm->info.iterations;
    control->window_end = iteration + rs_max(SHORTEST_WINDOW, iteration / 10);
    control->peak = control->path = 0;
    for (int i = 0; i < admm->constraint_count; i++) {
        rs_copy(admm->constraints[i]->rows, NULL, admm->constraints[i]->drift);
    }
}

/* After a change of the penalty or the dual step, earlier movements no longer compare with later
 * ones. */
static void forget(ranksplit_admm *admm) {
    admm->control.last_peak = admm->control.lowest_peak = admm->control.peak = 0;
    rs_anderson_forget(&admm->anderson);
}

void rs_control_start(ranksplit_admm *admm) {
    const bool proven = admm->second_group >= 0 && admm->info.scheme != RANKSPLIT_SCHEME_JACOBI;
    admm->control =
        (rs_control){.guarded = admm->settings.dual_step == 0 && !proven, .next_balance = 5};
    open_window(admm);
}

void rs_control_halt(ranksplit_admm *admm, ranksplit_status status) {
    admm->halted = true;
    admm->info.status = status;
}

void rs_control_set_penalty(ranksplit_admm *admm, double penalty) {
    if (penalty != admm->info.penalty) {
        admm->info.penalty = penalty;
        forget(admm);
    }
}

static void balance_penalty(ranksplit_admm *admm) {
    rs_control *control = &admm->control;
    rs_admm_measure(admm);
    const double factor = sqrt(admm->scales.imbalance);
    if (factor > tolerated_bias || factor < 1 / tolerated_bias) {
        rs_control_set_penalty(admm, admm->info.penalty * fmin(fmax(factor, 0.1), 10));
        control->penalty_changes++;
    }
    control->next_balance = admm->info.iterations + 5 + 5 * (int64_t)control->penalty_changes;
}

static void cut_dual_step(ranksplit_admm *admm) {
    if (admm->control.guarded && admm->info.dual_step_cuts < MOST_CUTS) {
        admm->info.dual_step /= 2;
        admm->info.dual_step_cuts++;
        forget(admm);
        open_window(admm);
    }
}

/* Residuals that cancel over a window go round in circles. Those that add up are the multipliers
 * on their way, which a shorter step would only slow. */
static bool is_circling(const ranksplit_admm *admm) {
    double drift = 0;
    for (int i = 0; i < admm->constraint_count; i++) {
        drift = hypot(drift, rs_norm(admm->constraints[i]->rows, admm->constraints[i]->drift));
    }
    return drift < admm->control.path / 2;
}

static ranksplit_error close_window(ranksplit_admm *admm) {
    rs_control *control = &admm->control;
    bool unbounded = false;
    RS_TRY(rs_test_unbounded(admm, &unbounded));
    rs_admm_measure(admm);
    const double violation = admm->scales.violation;
    bool infeasible = false;
    if (fabs(violation - control->last_violation) < 0.01 * violation) {
        RS_TRY(rs_test_infeasible(admm, &infeasible));
    }
    if (infeasible || unbounded || admm->scales.size > RS_RUNAWAY * admm->scales.first_size) {
        rs_control_halt(admm, infeasible ? RANKSPLIT_INFEASIBLE : RANKSPLIT_DIVERGED);
    }
    const bool stalled =
        control->last_peak > 0 && control->peak > stall * control->last_peak && is_circling(admm);
    control->last_violation = violation;
    control->last_peak = control->peak;
    if (control->lowest_peak == 0 || control->peak < control->lowest_peak) {
        control->lowest_peak = control->peak;
    }
    if (stalled) {
        cut_dual_step(admm);
    }
    open_window(admm);
    return RANKSPLIT_OK;
}

ranksplit_error rs_control_watch(ranksplit_admm *admm, double movement) {
    rs_control *control = &admm->control;
    const int64_t iteration = admm->info.iterations;
    if (control->guarded) {
        double residual = 0;
        for (int i = 0; i < admm->constraint_count; i++) {
            rs_constraint *c = admm->constraints[i];
            rs_add(c->rows, 1, c->residual, c->drift);
            residual = hypot(residual, rs_norm(c->rows, c->residual));
        }
        control->path += residual;
        control->peak = fmax(control->peak, movement);
        if (control->lowest_peak > 0 && movement > surge * control->lowest_peak) {
            cut_dual_step(admm);
        }
    }
    if (iteration == 1) {
        rs_admm_measure(admm);
    }
    if (iteration >= control->window_end) {
        RS_TRY(close_window(admm));
    }
    if (admm->settings.penalty == 0 && iteration >= control->next_balance && !admm->halted &&
        control->penalty_changes < MOST_PENALTY_CHANGES) {
        balance_penalty(admm);
    }
    return RANKSPLIT_OK;
}
