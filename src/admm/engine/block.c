/* With the penalty p and the block's f = smooth + h, the augmented Lagrangian's smooth part falls
 * fastest along
 *
 *   d = -(the gradient of smooth at x) + E_k' (y + p (q - E x)).
 *
 * A factored step goes to x + H^-1 d, with the H of factor.h. The other two go to the prox of h / c
 * at x + d / c, where c = curvature + p gain. That is the exact minimum if the Hessian is c I.
 * Otherwise it is a linearised step, for which c gets a small margin. */
#include "src/admm/engine/block.h"

#include <stdlib.h>

#include "src/admm/engine/vector.h"
#include "src/base/message.h"

/* A linearised step needs a c above the Lipschitz constant, which is only estimated from below. */
static const double linearisation_margin = 1.02;

rs_block *rs_block_create(int64_t size) {
    rs_block *block = rs_allocate_zeros(1, 1, sizeof *block);
    double *arrays = rs_allocate_zeros(size, 5, sizeof(double));
    if (block == NULL || arrays == NULL) {
        free(block);
        free(arrays);
        return NULL;
    }
    block->size = size;
    block->point = arrays;
    block->x = arrays + size;
    block->subgradient = arrays + 2 * size;
    block->work = arrays + 3 * size;
    block->spare = arrays + 4 * size;
    return block;
}

void rs_block_free(rs_block *block) {
    while (block->couplings != NULL) {
        rs_coupling *next = block->couplings->next;
        rs_map_free(&block->couplings->map);
        free(block->couplings);
        block->couplings = next;
    }
    rs_smooth_free(block->smooth);
    rs_nonsmooth_free(&block->nonsmooth);
    rs_factor_close(&block->factor);
    free(block->point);
    free(block);
}

static ranksplit_block_step exact_step_if_any(const rs_block *block) {
    bool round = true;
    bool quadratic = block->nonsmooth.kinds == 0;
    for (const rs_smooth *s = block->smooth; s != NULL; s = s->next) {
        round = round && rs_smooth_is_round(s);
        quadratic = quadratic && s->term.kind != RANKSPLIT_TERM_SMOOTH;
    }
    for (const rs_coupling *c = block->couplings; c != NULL; c = c->next) {
        round = round && rs_map_is_identity(&c->map);
    }
    if (round || (block->size == 1 && block->smooth == NULL)) {
        return RANKSPLIT_STEP_PROX;
    }
    return quadratic && rs_factor_is_affordable(block) ? RANKSPLIT_STEP_FACTORED
                                                       : RANKSPLIT_STEP_LINEARISED;
}

ranksplit_error rs_block_plan(rs_block *block, bool always_linearise) {
    block->step = always_linearise ? RANKSPLIT_STEP_LINEARISED : exact_step_if_any(block);
    const bool fine = block->step == RANKSPLIT_STEP_LINEARISED;
    double norm = 0;
    block->curvature = block->gain = 0;
    for (const rs_smooth *s = block->smooth; s != NULL; s = s->next) {
        RS_TRY(rs_map_norm(&s->map, fine, &norm));
        block->curvature += rs_smooth_curvature(s, norm);
    }
    for (const rs_coupling *c = block->couplings; c != NULL; c = c->next) {
        RS_TRY(rs_map_norm(&c->map, fine, &norm));
        block->gain += norm * norm;
    }
    if (block->gain == 0) { /* E_k is 0, so any constant bounds it */
        block->gain = 1;
        block->step = block->step == RANKSPLIT_STEP_PROX ? RANKSPLIT_STEP_LINEARISED : block->step;
    }
    rs_copy(block->size, NULL, block->work);
    (void)rs_smooth_gradient(block->smooth, block->size, block->work, block->spare);
    block->slope = fmax(rs_norm(block->size, block->spare),
                        rs_nonsmooth_slope(&block->nonsmooth, block->size));
    rs_copy(block->size, block->point, block->x);
    rs_factor_close(&block->factor);
    return block->step == RANKSPLIT_STEP_FACTORED ? rs_factor_open(block) : RANKSPLIT_OK;
}

void rs_block_add_adjoint(const rs_block *block, double *out) {
    for (const rs_coupling *c = block->couplings; c != NULL; c = c->next) {
        rs_map_add(&c->map, true, 1, c->constraint->scratch, out);
    }
}

ranksplit_error rs_block_minimise(rs_block *block, double penalty) {
    const int64_t size = block->size;
    const double *x = block->x;
    double *centre = block->work;
    double *point = block->spare;

    /* Every kind of step scales the descent direction of the Lagrangian's smooth part. */
    if (block->factor.objective_gram != NULL && !block->factor.wide) {
        rs_factor_gradient(block, x, centre);
    } else {
        (void)rs_smooth_gradient(block->smooth, size, x, centre);
    }
    rs_scale(size, -1, centre);
    rs_block_add_adjoint(block, centre);
    const double margin = block->step == RANKSPLIT_STEP_LINEARISED ? linearisation_margin : 1;
    const double stiffness = margin * (block->curvature + penalty * block->gain);
    if (block->step == RANKSPLIT_STEP_FACTORED) {
        RS_TRY(rs_factor_solve(block, penalty, centre));
    } else {
        rs_scale(size, 1 / stiffness, centre);
    }
    rs_add(size, 1, x, centre);
    if (!isfinite(rs_norm(size, centre))) {
        return RANKSPLIT_ERROR_INFINITE;
    }
    double value = 0;
    RS_TRY(rs_nonsmooth_prox(&block->nonsmooth, size, 1 / stiffness, centre, point, &value));
    if (!isfinite(rs_norm(size, point))) {
        return RANKSPLIT_ERROR_INFINITE;
    }
    block->nonsmooth_value = value;
    for (int64_t i = 0; i < size; i++) {
        block->subgradient[i] = stiffness * (centre[i] - point[i]);
        block->work[i] = point[i] - x[i];
    }
    rs_copy(size, point, block->point);
    return RANKSPLIT_OK;
}

void rs_block_move(rs_block *block, double share) {
    if (share == 1) {
        rs_copy(block->size, block->point, block->x);
    } else {
        rs_add(block->size, share, block->work, block->x);
    }
    for (const rs_coupling *c = block->couplings; c != NULL; c = c->next) {
        rs_map_add(&c->map, false, -share, block->work, c->constraint->residual);
    }
}
