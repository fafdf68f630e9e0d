/* One block of variables, and its step towards the minimum of the augmented Lagrangian. */
#ifndef RANKSPLIT_ADMM_ENGINE_BLOCK_H
#define RANKSPLIT_ADMM_ENGINE_BLOCK_H

#include "src/admm/engine/factor.h"
#include "src/admm/engine/nonsmooth.h"
#include "src/admm/engine/smooth.h"

typedef struct rs_constraint {
    int64_t rows;
    const double *q;
    double *y;
    double *residual; /* q - E x, at the iterates */
    double *drift;    /* the residuals' sum, over the window that the control watches */
    double *scratch;
    int last_block; /* for finding the groups */
} rs_constraint;

/* The part of E_k that lies in one constraint. */
typedef struct rs_coupling {
    struct rs_coupling *next;
    rs_constraint *constraint;
    rs_map map;
} rs_coupling;

typedef struct rs_block {
    int64_t size;
    rs_smooth *smooth;
    rs_nonsmooth nonsmooth;
    rs_coupling *couplings;

    double *point;       /* the last minimiser, which is what the caller sees */
    double *x;           /* the iterate: the point, unless damped or accelerated */
    double *subgradient; /* of the nonsmooth part, at the point */
    double *work;        /* after a step, point - x */
    double *spare;
    double nonsmooth_value; /* at the point */

    ranksplit_block_step step;
    double curvature; /* the Lipschitz constant of the smooth part's gradient */
    double gain;      /* ||E_k||^2 */
    double slope;     /* the size of f's gradients, as far as the terms tell; else 0 */
    rs_factor factor;
} rs_block;

/* NULL if memory is short. */
rs_block *rs_block_create(int64_t size);

void rs_block_free(rs_block *block);

/* Chooses the step and finds its constants. */
ranksplit_error rs_block_plan(rs_block *block, bool always_linearise);

/* Finds the new point, and leaves point - x in work. Each constraint's scratch must hold
 * y + penalty residual. Where a result is not finite, it gives RANKSPLIT_ERROR_INFINITE and keeps
 * the old point. */
ranksplit_error rs_block_minimise(rs_block *block, double penalty);

/* Moves the iterate this share of the way to the point, and the residuals with it. */
void rs_block_move(rs_block *block, double share);

/* out += E_k' times the constraints' scratch. */
void rs_block_add_adjoint(const rs_block *block, double *out);

#endif
