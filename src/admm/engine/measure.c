/* How far the blocks' points and the multipliers are from optimal. With g the subgradient of f that
 * the blocks' last steps found,
 *
 *   primal residual = ||q - E x||,   dual residual = ||g - E'y||,
 *
 * each over the largest of its terms. The estimated gap is |<y, q - E x>| + |<g - E'y, x>|, over
 * the objective's size or over 1, whichever is larger. */
#include "src/admm/engine/engine.h"
#include "src/admm/engine/vector.h"

/* Where the solution or its gradients are 0, residuals are relative to this share of a typical
 * size. */
static const double least_share = 1e-6;

double rs_admm_q_norm(const ranksplit_admm *admm) {
    double q_norm = 0;
    for (int i = 0; i < admm->constraint_count; i++) {
        const rs_constraint *c = admm->constraints[i];
        q_norm = hypot(q_norm, c->q != NULL ? rs_norm(c->rows, c->q) : 0);
    }
    return q_norm;
}

void rs_admm_violation(ranksplit_admm *admm, bool at_points) {
    for (int i = 0; i < admm->constraint_count; i++) {
        rs_constraint *c = admm->constraints[i];
        rs_copy(c->rows, c->q, c->scratch);
    }
    for (int k = 0; k < admm->block_count; k++) {
        const rs_block *block = admm->blocks[k];
        for (const rs_coupling *c = block->couplings; c != NULL; c = c->next) {
            rs_map_add(&c->map, false, -1, at_points ? block->point : block->x,
                       c->constraint->scratch);
        }
    }
}

static double image_norm(const rs_block *block) {
    double norm = 0;
    for (const rs_coupling *c = block->couplings; c != NULL; c = c->next) {
        rs_copy(c->map.rows, NULL, c->constraint->scratch);
        rs_map_add(&c->map, false, 1, block->point, c->constraint->scratch);
        norm = hypot(norm, rs_norm(c->map.rows, c->constraint->scratch));
    }
    return norm;
}

/* Returns <y, q - E x>. */
static double measure_primal(ranksplit_admm *admm, rs_scales *scales, double *residual) {
    const double q_norm = rs_admm_q_norm(admm);
    scales->primal = scales->size = q_norm;
    for (int k = 0; k < admm->block_count; k++) {
        const rs_block *block = admm->blocks[k];
        scales->primal = fmax(scales->primal, image_norm(block));
        scales->size = fmax(scales->size, sqrt(block->gain) * rs_norm(block->size, block->point));
    }
    scales->first_size = scales->first_size > 0 ? scales->first_size : scales->size;

    double slackness = 0;
    scales->violation = 0;
    rs_admm_violation(admm, true);
    for (int i = 0; i < admm->constraint_count; i++) {
        const rs_constraint *c = admm->constraints[i];
        scales->violation = hypot(scales->violation, rs_norm(c->rows, c->scratch));
        slackness += rs_dot(c->rows, c->y, c->scratch);
    }
    const double least = q_norm > 0 ? 0 : least_share * fmax(scales->first_size, scales->size);
    *residual = rs_share(scales->violation, fmax(scales->primal, least));
    return slackness;
}

typedef struct dual_sums {
    double objective;
    double misfit;    /* ||subgradient - E'y|| */
    double slackness; /* <subgradient - E'y, x> */
    double scale;     /* the largest of the misfit's terms */
    double slope;     /* what the terms say that scale should be */
    double curved;    /* or failing that, their curvature times the iterate's size */
    bool flat;        /* f is known to be 0 on its domain */
} dual_sums;

static void measure_block(rs_block *block, double size, dual_sums *sums) {
    const int64_t n = block->size;
    double *misfit = block->work;
    double *pull = block->spare;
    sums->objective += rs_smooth_gradient(block->smooth, n, block->point, misfit);
    sums->objective += block->nonsmooth_value;
    rs_copy(n, NULL, pull);
    rs_block_add_adjoint(block, pull);
    sums->scale = fmax(fmax(sums->scale, rs_norm(n, pull)),
                       fmax(rs_norm(n, misfit), rs_norm(n, block->subgradient)));
    rs_add(n, 1, block->subgradient, misfit);
    rs_add(n, -1, pull, misfit);
    sums->misfit = hypot(sums->misfit, rs_norm(n, misfit));
    sums->slackness += rs_dot(n, misfit, block->point);
    sums->slope = fmax(sums->slope, block->slope);
    sums->curved = fmax(sums->curved, block->curvature * size / sqrt(block->gain));
    sums->flat = sums->flat && block->smooth == NULL && rs_nonsmooth_is_flat(&block->nonsmooth);
}

void rs_admm_measure(ranksplit_admm *admm) {
    ranksplit_admm_info *info = &admm->info;
    rs_scales *scales = &admm->scales;
    if (scales->iteration == info->iterations) {
        return;
    }
    scales->iteration = info->iterations;
    double primal_residual = 0;
    const double slackness = measure_primal(admm, scales, &primal_residual);

    const double size = fmax(scales->first_size, scales->size);
    dual_sums sums = {.flat = true};
    double gain = 0;
    for (int i = 0; i < admm->constraint_count; i++) {
        rs_constraint *c = admm->constraints[i];
        rs_copy(c->rows, c->y, c->scratch);
    }
    for (int k = 0; k < admm->block_count; k++) {
        measure_block(admm->blocks[k], size, &sums);
        gain = fmax(gain, admm->blocks[k]->gain);
    }
    const double penalty_pull = info->penalty * sqrt(gain) * size;
    const double least = sums.slope > 0    ? sums.slope
                         : sums.curved > 0 ? least_share * sums.curved
                                           : least_share * penalty_pull;
    /* For a flat f any multiplier near 0 will do, and every penalty gives the same points. */
    const double typical =
        sums.flat && scales->primal > 0
            ? info->penalty * sqrt(gain) * fmax(scales->primal, least_share * size)
            : least;
    const double dual_residual = rs_share(sums.misfit, fmax(sums.scale, typical));
    scales->imbalance =
        sums.flat ? NAN
                  : primal_residual / rs_share(sums.misfit, fmax(sums.scale, least_share * least));
    const double gap = (fabs(slackness) + fabs(sums.slackness)) / fmax(1, fabs(sums.objective));
    if (!isfinite(sums.objective + primal_residual + dual_residual + gap)) {
        rs_control_halt(admm, RANKSPLIT_DIVERGED);
        return;
    }
    info->objective = sums.objective;
    info->primal_residual = primal_residual;
    info->dual_residual = dual_residual;
    info->gap = gap;
}
