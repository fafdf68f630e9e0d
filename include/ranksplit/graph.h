/* The latent-variable Gaussian graphical model (Chandrasekaran, Parrilo and Willsky), on the engine
 * of admm.h. The precision matrix is S - L: a sparse graph less the effect of hidden variables.
 *
 *   minimise  -log det(S - L) + <covariance, S - L> + sparse_weight ||S||_1 + trace_weight trace L
 *
 * with L positive semidefinite. The solve stops on a proven duality gap. */
#ifndef RANKSPLIT_GRAPH_H
#define RANKSPLIT_GRAPH_H

#include "ranksplit/admm.h"

#ifdef __cplusplus
extern "C" {
#endif

/* For p variables and n samples. Fields left at 0 take the default in brackets, in which v is the
 * mean variance, or 1 with standardize. */
typedef struct ranksplit_graph_problem {
    size_t struct_size;             /* sizeof(ranksplit_graph_problem) */
    const ranksplit_matrix *data;   /* n x p samples, which are centred here; none missing */
    int is_covariance;              /* nonzero: data is the p x p covariance instead */
    int standardize;                /* nonzero fits the correlations, and scales S and L back */
    int penalize_diagonal;          /* nonzero counts S's diagonal in ||S||_1 */
    int64_t samples;                /* n of a covariance, for the default weights [100 log p] */
    double sparse_weight;           /* [2 v sqrt(log p / n)] */
    double trace_weight;            /* [3 v sqrt(p / n)] */
    int64_t standardize_unweighted; /* nonzero standardizes too, unless a weight is given */
} ranksplit_graph_problem;

typedef struct ranksplit_graph_result {
    const ranksplit_admm_info *info; /* gap = (objective - lower_bound) / max(1, |objective|) */
    const double *sparse;            /* S: p x p, symmetric, with exact zeros */
    const double *low_rank;          /* L */
    int64_t variables;               /* p */
    int64_t edges;                   /* nonzero entries of S above its diagonal */
    int64_t rank;                    /* of L: the number of hidden variables */
    double sparse_weight;            /* the weights as used */
    double trace_weight;
    int64_t standardized; /* whether the correlations were fitted */
} ranksplit_graph_result;

/* On RANKSPLIT_OK *result is the caller's to free, and its S - L is positive definite, whatever its
 * status; else it is NULL. settings (for the defaults) and message may be NULL. */
RANKSPLIT_API ranksplit_error ranksplit_graph(const ranksplit_graph_problem *problem,
                                              const ranksplit_admm_settings *settings,
                                              ranksplit_graph_result **result,
                                              ranksplit_message *message);

RANKSPLIT_API void ranksplit_graph_free(ranksplit_graph_result *result);

#ifdef __cplusplus
}
#endif

#endif
