/* One iteration of each scheme. With the penalty p, the blocks minimise
 *
 *   f(x) + <y, q - E x> + p ||q - E x||^2 / 2,
 *
 * either in turn, or all at once from the same iterate. Then y += dual_step p (q - E x). */
#include "src/admm/engine/engine.h"
#include "src/admm/engine/vector.h"
#include "src/base/message.h"

enum {
    REFRESH_PERIOD = 16 /* iterations for which the residuals may gather rounding errors */
};

/* Sets the scratch to y + penalty (q - E x). */
static void aim(rs_constraint *c, double penalty) {
    for (int64_t i = 0; i < c->rows; i++) {
        c->scratch[i] = c->y[i] + penalty * c->residual[i];
    }
}

static ranksplit_error step_multipliers(ranksplit_admm *admm, double dual_step) {
    for (int i = 0; i < admm->constraint_count; i++) {
        rs_constraint *c = admm->constraints[i];
        aim(c, dual_step * admm->info.penalty);
        if (!isfinite(rs_norm(c->rows, c->scratch))) {
            return RANKSPLIT_ERROR_INFINITE;
        }
        rs_copy(c->rows, c->scratch, c->y);
    }
    return RANKSPLIT_OK;
}

/* Luo's (1.7) and (4.15). Over-relaxation comes to one more dual step, between the two groups. */
static ranksplit_error sweep_in_turn(ranksplit_admm *admm) {
    const ranksplit_admm_info *info = &admm->info;
    const bool relaxed = info->scheme == RANKSPLIT_SCHEME_GROUPED;
    for (int k = 0; k < admm->block_count; k++) {
        rs_block *block = admm->blocks[k];
        if (relaxed && k == admm->second_group) {
            RS_TRY(step_multipliers(admm, info->dual_step - 1));
        }
        for (const rs_coupling *c = block->couplings; c != NULL; c = c->next) {
            aim(c->constraint, info->penalty);
        }
        RS_TRY(rs_block_minimise(block, info->penalty));
        rs_block_move(block, 1);
    }
    return step_multipliers(admm, relaxed ? 1 : info->dual_step);
}

/* Luo's (4.18), which diverges unless each block goes only 1 / K of the way. */
static ranksplit_error sweep_at_once(ranksplit_admm *admm) {
    const ranksplit_admm_info *info = &admm->info;
    int64_t entries = 0;
    for (int i = 0; i < admm->constraint_count; i++) {
        aim(admm->constraints[i], info->penalty);
        entries += admm->constraints[i]->rows;
    }
    for (int k = 0; k < admm->block_count; k++) {
        entries += admm->blocks[k]->size + admm->blocks[k]->factor.order * 16;
    }
    int error = RANKSPLIT_OK;
#pragma omp parallel for schedule(dynamic) reduction(max                                           \
                                                     : error)                                      \
    num_threads(info->threads) if (entries > 8192)
    for (int k = 0; k < admm->block_count; k++) {
        const int block_error = rs_block_minimise(admm->blocks[k], info->penalty);
        error = block_error > error ? block_error : error;
    }
    RS_TRY((ranksplit_error)error);
    for (int k = 0; k < admm->block_count; k++) {
        rs_block_move(admm->blocks[k], 1.0 / admm->block_count);
    }
    return step_multipliers(admm, info->dual_step);
}

static void exchange(int64_t size, double scale, bool store, double *array, double *state) {
    const double inverse = 1 / scale;
    for (int64_t i = 0; i < size; i++) {
        if (store) {
            state[i] = scale * array[i];
        } else {
            array[i] = inverse * state[i];
        }
    }
}

/* What the next iteration depends on, in the units of E x: the iterates and y / penalty. */
static void exchange_state(ranksplit_admm *admm, bool store, double *state) {
    for (int k = rs_admm_first_stateful(admm); k < admm->block_count; k++) {
        rs_block *block = admm->blocks[k];
        exchange(block->size, sqrt(block->gain), store, block->x, state);
        state += block->size;
    }
    for (int i = 0; i < admm->constraint_count; i++) {
        rs_constraint *c = admm->constraints[i];
        exchange(c->rows, 1 / admm->info.penalty, store, c->y, state);
        state += c->rows;
    }
}

static double movement(const ranksplit_admm *admm) {
    double norm = 0;
    for (int k = 0; k < admm->block_count; k++) {
        const rs_block *block = admm->blocks[k];
        norm = hypot(norm, sqrt(block->gain) * rs_norm(block->size, block->work));
    }
    for (int i = 0; i < admm->constraint_count; i++) {
        norm = hypot(norm, rs_norm(admm->constraints[i]->rows, admm->constraints[i]->residual));
    }
    return norm;
}

ranksplit_error rs_admm_advance(ranksplit_admm *admm) {
    ranksplit_admm_info *info = &admm->info;
    rs_anderson *anderson = &admm->anderson;
    /* The mix waits until now, so that the multipliers which were measured fit the points. */
    if (anderson->memory > 0) {
        if (anderson->seen > 0 || anderson->dropped) {
            exchange_state(admm, false, anderson->output);
        }
        exchange_state(admm, true, anderson->input);
    }
    if (anderson->memory > 0 || info->iterations % REFRESH_PERIOD == 0) {
        rs_admm_violation(admm, false);
        for (int i = 0; i < admm->constraint_count; i++) {
            rs_constraint *c = admm->constraints[i];
            rs_copy(c->rows, c->scratch, c->residual);
        }
    }
    info->iterations++;
    const ranksplit_error error =
        info->scheme == RANKSPLIT_SCHEME_JACOBI ? sweep_at_once(admm) : sweep_in_turn(admm);
    if (error == RANKSPLIT_ERROR_INFINITE) {
        rs_control_halt(admm, RANKSPLIT_DIVERGED);
        return RANKSPLIT_OK;
    }
    RS_TRY(error);
    info->factorisations = 0;
    for (int k = 0; k < admm->block_count; k++) {
        info->factorisations += admm->blocks[k]->factor.count;
    }
    if (anderson->memory > 0) {
        exchange_state(admm, true, anderson->output);
        rs_anderson_mix(anderson);
        if (anderson->dropped) { /* its movement says nothing of the scheme */
            return RANKSPLIT_OK;
        }
    }
    return rs_control_watch(admm, admm->control.guarded ? movement(admm) : 0);
}
