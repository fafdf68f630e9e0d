/* The engine's state, and the calls that let a problem with its own certificate drive it. */
#ifndef RANKSPLIT_ADMM_ENGINE_ENGINE_H
#define RANKSPLIT_ADMM_ENGINE_ENGINE_H

#include "src/admm/engine/anderson.h"
#include "src/admm/engine/block.h"
#include "src/admm/engine/control.h"

struct ranksplit_admm {
    ranksplit_error error; /* the first in building, with its message */
    ranksplit_message message;
    rs_block **blocks; /* the caller's, then the slack blocks */
    int block_count;
    int slack_count;
    rs_constraint **constraints;
    int constraint_count;

    ranksplit_admm_settings settings;
    ranksplit_admm_info info;
    int second_group; /* its first block, if there are at most two groups; else -1 */
    bool halted;      /* infeasible or diverged, as info.status says */
    rs_scales scales; /* of the last measurement */
    rs_control control;
    rs_anderson anderson;
};

/* An exact step of the first block does not depend on its old value, unless it is damped. */
static inline int rs_admm_first_stateful(const ranksplit_admm *admm) {
    return admm->info.scheme != RANKSPLIT_SCHEME_JACOBI &&
           admm->blocks[0]->step != RANKSPLIT_STEP_LINEARISED;
}

/* Reports the first failure in building, or what the problem as a whole lacks. */
ranksplit_error rs_admm_check(const ranksplit_admm *admm, ranksplit_message *message);

/* Checks the settings, which may be NULL, and resolves the threads and the acceleration. */
ranksplit_error rs_admm_take_settings(const ranksplit_admm_settings *given,
                                      int default_acceleration, ranksplit_admm_settings *settings,
                                      ranksplit_message *message);

/* Chooses each block's step. An adaptive penalty starts at first_penalty, or if that is 0 at one
 * taken from the data. */
ranksplit_error rs_admm_start(ranksplit_admm *admm, const ranksplit_admm_settings *settings,
                              double first_penalty, ranksplit_message *message);

/* One iteration. Now and then it measures, adapts the penalty and the dual step, and may halt. */
ranksplit_error rs_admm_advance(ranksplit_admm *admm);

/* Brings info's objective, residuals and estimated gap up to date. Does not affect the iterates. */
void rs_admm_measure(ranksplit_admm *admm);

double rs_admm_q_norm(const ranksplit_admm *admm);

/* Sets each constraint's scratch to q - E x, at the blocks' points or at their iterates. */
void rs_admm_violation(ranksplit_admm *admm, bool at_points);

/* Stamps info with the time and shows it to the caller. True if the caller asks to stop. */
bool rs_admm_report(const ranksplit_admm_settings *settings, double start,
                    ranksplit_admm_info *info);

/* BLAS gets the threads, unless Jacobi has them. Returns the number to restore. */
int rs_admm_set_blas_threads(const ranksplit_admm_settings *settings);

/* Gives an error that has no message yet its general one. */
ranksplit_error rs_admm_explain(ranksplit_error error, ranksplit_message *message);

#endif
