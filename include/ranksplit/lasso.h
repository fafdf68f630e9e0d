/* Sparse regression on the engine of admm.h:
 *
 *   minimise  ||A x - b||^2 + l1_weight ||x||_1 + group_weight sum_g group_scales[g] ||x_g||_2
 *
 * and x >= 0 on request. The solve stops on a proven duality gap, and x's zeros are exact. */
#ifndef RANKSPLIT_LASSO_H
#define RANKSPLIT_LASSO_H

#include "ranksplit/admm.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Fields left at 0 are off. Every entry of x needs a weight above 0, of one kind or the other. */
typedef struct ranksplit_lasso_problem {
    size_t struct_size;        /* sizeof(ranksplit_lasso_problem) */
    const ranksplit_matrix *a; /* without missing entries */
    const double *b;           /* an entry for each row of a */
    double l1_weight;
    double group_weight;
    const int64_t *groups;      /* each column's group, from 0 to below the number of columns */
    const double *group_scales; /* ones if NULL */
    int nonneg;
    const double *start;  /* a first x, such as the solution for a nearby weight */
    int64_t scale_groups; /* nonzero multiplies each group's scale by the square root of its size */
} ranksplit_lasso_problem;

typedef struct ranksplit_lasso_result {
    const ranksplit_admm_info *info; /* gap = (objective - lower_bound) / objective */
    const double *x;
    int64_t nonzeros;
    double misfit;            /* ||A x - b|| */
    double largest_l1_weight; /* from this weight up, x is 0 */
} ranksplit_lasso_result;

/* On RANKSPLIT_OK *result is the caller's to free, whatever its status; else it is NULL.
 * settings (for the defaults) and message may be NULL. */
RANKSPLIT_API ranksplit_error ranksplit_lasso(const ranksplit_lasso_problem *problem,
                                              const ranksplit_admm_settings *settings,
                                              ranksplit_lasso_result **result,
                                              ranksplit_message *message);

RANKSPLIT_API void ranksplit_lasso_free(ranksplit_lasso_result *result);

#ifdef __cplusplus
}
#endif

#endif
