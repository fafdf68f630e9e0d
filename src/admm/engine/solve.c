/* Settings, the start of a solve, and the loop that stops on the residuals. */
#include <omp.h>

#include "src/admm/engine/engine.h"
#include "src/admm/engine/vector.h"
#include "src/base/lapack.h"
#include "src/base/structs.h"

static const double over_relaxation = 1.6;
static const double most_relaxation = 1.9; /* the grouped scheme converges below 2 */

static const ranksplit_admm_settings defaults = {
    .struct_size = sizeof(ranksplit_admm_settings), .tol = 1e-7, .max_iter = 10000};

void ranksplit_admm_default_settings(ranksplit_admm_settings *settings, size_t struct_size) {
    rs_give_struct(settings, struct_size, &defaults, sizeof defaults);
}

ranksplit_error rs_admm_take_settings(const ranksplit_admm_settings *given,
                                      int default_acceleration, ranksplit_admm_settings *s,
                                      ranksplit_message *message) {
    *s = defaults;
    if (given != NULL) {
        RS_TRY(rs_take_struct("ranksplit_admm_settings", given,
                              RS_SIZE_THROUGH(ranksplit_admm_settings, progress_context), s,
                              sizeof *s, message));
    }
    RS_REQUIRE((unsigned)s->scheme <= RANKSPLIT_SCHEME_PROXIMAL, "scheme %d is unknown", s->scheme);
    RS_TRY(rs_check_threads(s->threads, message));
    RS_REQUIRE(s->penalty >= 0 && isfinite(s->penalty), "penalty is %g; it must be positive",
               s->penalty);
    RS_REQUIRE(s->dual_step >= 0 && s->dual_step < 2,
               "dual_step is %g; it must lie between 0 and 2", s->dual_step);
    RS_REQUIRE(s->tol > 0 && s->tol < 1, "tol is %g; it must lie between 0 and 1", s->tol);
    RS_REQUIRE(s->max_iter >= 1, "max_iter is %lld; it must be 1 or more", (long long)s->max_iter);
    RS_REQUIRE(s->acceleration >= RANKSPLIT_NO_ACCELERATION && s->acceleration <= RS_LONGEST_MEMORY,
               "acceleration is %d; the range is -1 to %d", s->acceleration, RS_LONGEST_MEMORY);
    s->threads = s->threads > 0 ? s->threads : ranksplit_default_threads();
    s->acceleration = s->acceleration != 0 ? s->acceleration : default_acceleration;
    return RANKSPLIT_OK;
}

/* A group is a run of blocks of which no two share a constraint, so that they minimise jointly. */
static int find_second_group(ranksplit_admm *admm) {
    for (int i = 0; i < admm->constraint_count; i++) {
        admm->constraints[i]->last_block = -1;
    }
    int group = 0; /* its first block */
    for (int k = 0; k < admm->block_count; k++) {
        for (const rs_coupling *c = admm->blocks[k]->couplings; c != NULL; c = c->next) {
            if (c->constraint->last_block >= group) {
                if (group > 0) {
                    return -1;
                }
                group = k;
            }
            c->constraint->last_block = k;
        }
    }
    return group;
}

/* A ratio of the multipliers' size to that of E x, so that the units of the data do not matter. */
static double penalty_from_data(const ranksplit_admm *admm) {
    const double q_norm = rs_admm_q_norm(admm);
    double by_curvature = 0;
    double by_slope = 0;
    for (int k = 0; k < admm->block_count; k++) {
        const rs_block *block = admm->blocks[k];
        by_curvature = fmax(by_curvature, block->curvature / block->gain);
        by_slope = fmax(by_slope, block->slope / sqrt(block->gain) / (q_norm > 0 ? q_norm : 1));
    }
    return isnormal(by_curvature) ? by_curvature : isnormal(by_slope) ? by_slope : 1;
}

ranksplit_error rs_admm_start(ranksplit_admm *admm, const ranksplit_admm_settings *settings,
                              double first_penalty, ranksplit_message *message) {
    RS_TRY(rs_admm_check(admm, message));
    admm->settings = *settings;
    admm->halted = false;
    admm->scales = (rs_scales){0};
    admm->second_group = find_second_group(admm);
    ranksplit_admm_info *info = &admm->info;
    *info = (ranksplit_admm_info){.status = RANKSPLIT_MAX_ITERATIONS,
                                  .scheme = settings->scheme,
                                  .objective = INFINITY,
                                  .lower_bound = -INFINITY,
                                  .gap = INFINITY,
                                  .primal_residual = INFINITY,
                                  .dual_residual = INFINITY,
                                  .dual_step = settings->dual_step > 0 ? settings->dual_step : 1,
                                  .blocks = admm->block_count,
                                  .threads = settings->threads};
    int64_t state_size = 0;
    bool relaxable = admm->second_group > 0;
    for (int k = 0; k < admm->block_count; k++) {
        rs_block *block = admm->blocks[k];
        RS_TRY(rs_block_plan(block, settings->scheme == RANKSPLIT_SCHEME_PROXIMAL));
        info->linearised_blocks += block->step == RANKSPLIT_STEP_LINEARISED;
        state_size += k >= rs_admm_first_stateful(admm) ? block->size : 0;
        /* The proof of over-relaxation does not cover a linearised smooth term. */
        relaxable =
            relaxable && (block->step != RANKSPLIT_STEP_LINEARISED || block->curvature == 0);
    }
    for (int i = 0; i < admm->constraint_count; i++) {
        state_size += admm->constraints[i]->rows;
    }
    if (info->scheme == RANKSPLIT_SCHEME_GROUPED && relaxable) {
        info->dual_step = fmin(over_relaxation * info->dual_step, most_relaxation);
    } else if (info->scheme == RANKSPLIT_SCHEME_GROUPED) {
        info->scheme = RANKSPLIT_SCHEME_GAUSS_SEIDEL;
    }
    info->penalty = settings->penalty > 0 ? settings->penalty
                    : first_penalty > 0   ? first_penalty
                                          : penalty_from_data(admm);
    rs_control_start(admm);
    rs_anderson_close(&admm->anderson);
    return rs_anderson_open(&admm->anderson, state_size, settings->acceleration);
}

bool rs_admm_report(const ranksplit_admm_settings *settings, double start,
                    ranksplit_admm_info *info) {
    info->seconds = omp_get_wtime() - start;
    return settings->progress != NULL && settings->progress(info, settings->progress_context) != 0;
}

ranksplit_error rs_admm_explain(ranksplit_error error, ranksplit_message *message) {
    if (error != RANKSPLIT_OK && message != NULL && message->text[0] == '\0') {
        rs_say(message, "%s",
               error == RANKSPLIT_ERROR_NUMERIC
                   ? "a factorisation failed; check that the problem is convex and its data finite"
                   : ranksplit_error_text(error));
    }
    return error;
}

int rs_admm_set_blas_threads(const ranksplit_admm_settings *settings) {
    return rs_set_blas_threads(settings->scheme == RANKSPLIT_SCHEME_JACOBI ? 1 : settings->threads);
}

static ranksplit_error iterate(ranksplit_admm *admm, const ranksplit_admm_settings *settings,
                               ranksplit_message *message) {
    const double start = omp_get_wtime();
    RS_TRY(rs_admm_start(admm, settings, 0, message));
    ranksplit_admm_info *info = &admm->info;
    while (info->status == RANKSPLIT_MAX_ITERATIONS && info->iterations < settings->max_iter) {
        RS_TRY(rs_admm_advance(admm));
        rs_admm_measure(admm);
        if (!admm->halted && fmax(info->primal_residual, info->dual_residual) <= settings->tol) {
            info->status = RANKSPLIT_CONVERGED;
        }
        if (rs_admm_report(settings, start, info) && info->status == RANKSPLIT_MAX_ITERATIONS) {
            info->status = RANKSPLIT_INTERRUPTED;
        }
    }
    return RANKSPLIT_OK;
}

ranksplit_error ranksplit_admm_solve(ranksplit_admm *admm, const ranksplit_admm_settings *settings,
                                     ranksplit_message *message) {
    rs_say(message, "%s", "");
    ranksplit_admm_settings checked;
    RS_TRY(rs_admm_take_settings(settings, RANKSPLIT_NO_ACCELERATION, &checked, message));
    const int blas_threads = rs_admm_set_blas_threads(&checked);
    const ranksplit_error error = iterate(admm, &checked, message);
    rs_set_blas_threads(blas_threads);
    return rs_admm_explain(error, message);
}
