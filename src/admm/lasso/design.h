/* The caller's lasso, seen with its columns sorted by group and scaled to unit norm (a group's, on
 * average). That changes the weights and not the solution, and ADMM needs far fewer steps. */
#ifndef RANKSPLIT_ADMM_LASSO_DESIGN_H
#define RANKSPLIT_ADMM_LASSO_DESIGN_H

#include "ranksplit/lasso.h"
#include "src/admm/engine/map.h"
#include "src/admm/lasso/norm.h"

typedef struct rs_lasso_design {
    rs_map a; /* in the caller's order and units */
    const double *b;
    rs_lasso_norm norm;
    int64_t *columns; /* the caller's column for each sorted one */
    double *scales;   /* what each sorted column is multiplied by */
    double *copy;     /* of A, unless the caller's is of packed doubles */
    double *work;
} rs_lasso_design;

/* Checks the problem. To be closed even if this fails. */
ranksplit_error rs_lasso_design_open(const ranksplit_lasso_problem *problem,
                                     rs_lasso_design *design, ranksplit_message *message);

void rs_lasso_design_close(rs_lasso_design *design);

/* pull = 2 A' residual */
void rs_lasso_design_pull(const rs_lasso_design *design, const double *residual, double *pull);

/* Copies these sorted columns into a packed column-major matrix. */
void rs_lasso_design_gather(const rs_lasso_design *design, int64_t count, const int64_t *chosen,
                            double *out);

#endif
