/* The exact step of a quadratic block: a solve with H = f's Hessian + penalty E_k'E_k. */
#ifndef RANKSPLIT_ADMM_ENGINE_FACTOR_H
#define RANKSPLIT_ADMM_ENGINE_FACTOR_H

#include "src/admm/engine/map.h"

struct rs_block;

/* H = objective_gram + penalty coupling_gram + (objective_shift + penalty coupling_shift) I.
 * Matrices are upper triangles, and a Gram matrix that would be 0 is NULL. */
typedef struct rs_factor {
    /* If set, H is a shift plus a multiple of M'M for this one wide M. The Gram matrix is then
     * that multiple of the smaller M M', and Woodbury's identity gives the solve. */
    const rs_map *wide;
    double wide_weight; /* the multiple, but for the penalty */
    int64_t order;
    double objective_shift, coupling_shift;
    double *objective_gram, *coupling_gram;
    double *cholesky;
    double *vector; /* f's gradient at 0; for a wide M, workspace */
    double penalty; /* that the Cholesky factor is for; 0 before the first */
    int64_t count;  /* of factorisations */
} rs_factor;

/* False where dense matrices would dwarf the block's sparse or matrix-free operators. */
bool rs_factor_is_affordable(const struct rs_block *block);

/* Forms the Gram matrices. The block's spare must hold f's gradient at 0. */
ranksplit_error rs_factor_open(struct rs_block *block);

void rs_factor_close(rs_factor *factor);

/* f's gradient from objective_gram, for a block that is not wide: cheaper than from a tall map. */
void rs_factor_gradient(const struct rs_block *block, const double *x, double *gradient);

/* Replaces v with the solution of H x = v. It factors anew only when the penalty has changed. */
ranksplit_error rs_factor_solve(struct rs_block *block, double penalty, double *v);

#endif
