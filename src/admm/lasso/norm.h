/* The lasso's sparse-group norm, on columns that are sorted by group, and the duality gap. */
#ifndef RANKSPLIT_ADMM_LASSO_NORM_H
#define RANKSPLIT_ADMM_LASSO_NORM_H

#include <stdbool.h>

#include "ranksplit/ranksplit.h"

/* Without groups, each column is a group of weight 0. */
typedef struct rs_lasso_norm {
    bool nonneg;
    bool grouped;
    double boost; /* multiplies all weights; 1 for the caller's problem */
    int64_t cols;
    int64_t groups;
    int64_t *starts;       /* each group's first column, then cols */
    double *l1_weights;    /* for each column; the same within a group */
    double *group_weights; /* for each group */
} rs_lasso_norm;

/* Allocates the arrays for norm's cols and groups. To be closed even if this fails. */
ranksplit_error rs_lasso_norm_open(rs_lasso_norm *norm);

void rs_lasso_norm_close(rs_lasso_norm *norm);

/* How far a group's part of pull = 2 A'(b - A x) is from what would keep the group at 0. Negative
 * if it does keep it there. */
double rs_lasso_excess(const rs_lasso_norm *norm, int64_t group, const double *pull);

/* The largest multiple of pull, up to scale, that leaves the group no excess. */
double rs_lasso_feasible_scale(const rs_lasso_norm *norm, int64_t group, const double *pull,
                               double scale);

/* The norm of x, without the boost. */
double rs_lasso_size(const rs_lasso_norm *norm, const double *x);

/* The dual function 2 <d, b> - ||d||^2 at the best feasible multiple d of `dual`, which can be any
 * guess at the optimal b - A x. pull is 2 A' dual. */
double rs_lasso_lower_bound(const rs_lasso_norm *norm, int64_t rows, const double *b,
                            const double *dual, const double *pull);

double rs_lasso_gap(double objective, double lower_bound);

#endif
