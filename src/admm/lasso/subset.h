/* The lasso on a working set of groups, with every other entry of x held at 0. */
#ifndef RANKSPLIT_ADMM_LASSO_SUBSET_H
#define RANKSPLIT_ADMM_LASSO_SUBSET_H

#include "src/admm/lasso/design.h"

typedef struct rs_subset {
    int64_t rows;
    const double *b;
    rs_lasso_norm norm;
    int64_t *chosen;   /* the design's sorted column for each of these */
    int64_t *group_of; /* each column's group here */
    double *a;         /* column major */
    double *x;
    double *residual;   /* b - A x */
    double *pull;       /* 2 A' residual */
    double *guess;      /* another guess at the optimal residual, then 2 A' times it */
    const double *dual; /* the residual or the guess, whichever proves more */
    double square;      /* of the residual */
    double size;        /* x's norm, without the boost */
    double gap;         /* with the boost */
} rs_subset;

/* Takes the groups that are marked, and their part of x. To be closed even if this fails. */
ranksplit_error rs_subset_open(rs_subset *subset, const rs_lasso_design *design, const bool *marked,
                               const double *x);

void rs_subset_close(rs_subset *subset);

/* Brings the residual, the pull and the gap up to date with x. */
void rs_subset_certify(rs_subset *subset);

/* Takes the guess as the dual point, if that narrows the gap. */
void rs_subset_try_guess(rs_subset *subset);

/* Once x has the right signs, the plain lasso is a linear system. Solves it, and keeps the solution
 * if it has a smaller gap. The subset must be certified, and stays so. */
ranksplit_error rs_subset_polish(rs_subset *subset);

#endif
