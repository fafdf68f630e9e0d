/* A problem is infeasible if q - E x is not 0, and no block can shorten it by a projected gradient
 * step within its domain. It is unbounded if the last step d has E d = 0, and f still falls about
 * linearly at RS_RUNAWAY times the iterate's size along d. */
#include "src/admm/engine/hopeless.h"

#include <stdlib.h>

#include "src/admm/engine/vector.h"
#include "src/base/message.h"

static const double negligible = 1e-7;      /* beside the vector that it should have matched */
static const double least_violation = 1e-5; /* of the iterate's size; rounding hides less */

/* Farkas's test. A projected gradient step that is `share` of the violation leaves any feasible
 * point 1 / share violations away, which is made at least a thousand times the iterate's size. */
ranksplit_error rs_test_infeasible(ranksplit_admm *admm, bool *infeasible) {
    const double violation = admm->scales.violation;
    const double share = fmin(negligible, 1e-3 * violation / admm->scales.size);
    *infeasible = violation > least_violation * admm->scales.size &&
                  admm->info.primal_residual > admm->settings.tol;
    rs_admm_violation(admm, true);
    for (int k = 0; k < admm->block_count && *infeasible; k++) {
        rs_block *block = admm->blocks[k];
        double unused = 0;
        rs_copy(block->size, NULL, block->work);
        rs_block_add_adjoint(block, block->work);
        rs_scale(block->size, 1 / block->gain, block->work);
        rs_add(block->size, 1, block->point, block->work);
        RS_TRY(rs_nonsmooth_project(&block->nonsmooth, block->size, block->work, block->spare,
                                    &unused));
        rs_add(block->size, -1, block->point, block->spare);
        *infeasible = sqrt(block->gain) * rs_norm(block->size, block->spare) <= share * violation;
    }
    return RANKSPLIT_OK;
}

/* Adds f at the point plus `steps` steps, or infinity if that leaves the domain. */
static ranksplit_error add_value_along(const rs_block *block, double steps, double allowance,
                                       double *sum) {
    const int64_t size = block->size;
    double *inside = rs_new_vector(size);
    if (inside == NULL) {
        return RANKSPLIT_ERROR_MEMORY;
    }
    double value = 0;
    rs_copy(size, block->point, block->spare);
    rs_add(size, steps, block->work, block->spare);
    const ranksplit_error error =
        rs_nonsmooth_project(&block->nonsmooth, size, block->spare, inside, &value);
    rs_add(size, -1, inside, block->spare);
    *sum += sqrt(block->gain) * rs_norm(size, block->spare) <= allowance ? value : INFINITY;
    *sum += rs_smooth_gradient(block->smooth, size, inside, block->spare);
    free(inside);
    return error;
}

ranksplit_error rs_test_unbounded(ranksplit_admm *admm, bool *unbounded) {
    double length = 0;
    double image = 0;
    for (int i = 0; i < admm->constraint_count; i++) {
        rs_copy(admm->constraints[i]->rows, NULL, admm->constraints[i]->scratch);
    }
    for (int k = 0; k < admm->block_count; k++) {
        const rs_block *block = admm->blocks[k];
        length = hypot(length, sqrt(block->gain) * rs_norm(block->size, block->work));
        for (const rs_coupling *c = block->couplings; c != NULL; c = c->next) {
            rs_map_add(&c->map, false, 1, block->work, c->constraint->scratch);
        }
    }
    for (int i = 0; i < admm->constraint_count; i++) {
        image = hypot(image, rs_norm(admm->constraints[i]->rows, admm->constraints[i]->scratch));
    }
    const double distance = RS_RUNAWAY * fmax(admm->scales.first_size, length);
    const bool is_ray = image < negligible * length && isfinite(distance * distance);
    double values[2] = {0, 0}; /* half way, and at that distance */
    for (int k = 0; is_ray && k < admm->block_count; k++) {
        for (int i = 0; i < 2; i++) {
            RS_TRY(add_value_along(admm->blocks[k], (i + 1) * distance / length / 2,
                                   negligible * distance, &values[i]));
        }
    }
    *unbounded = is_ray && isfinite(values[0]) && values[0] < -1e3 * fabs(admm->info.objective) &&
                 values[1] < 1.9 * values[0];
    return RANKSPLIT_OK;
}
