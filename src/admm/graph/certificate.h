/* The graphical model on the scale of correlations, and bounds on its optimum. */
#ifndef RANKSPLIT_ADMM_GRAPH_CERTIFICATE_H
#define RANKSPLIT_ADMM_GRAPH_CERTIFICATE_H

#include "ranksplit/ranksplit.h"

/* Matrices are p x p and symmetric. */
typedef struct rs_graph_model {
    int64_t p;
    double *correlation;
    double *sparse_weights; /* for each entry of S */
    double *trace_weights;  /* a diagonal matrix */
    double *work;
} rs_graph_model;

/* Infinite unless S - L is positive definite. */
double rs_graph_objective(const rs_graph_model *model, const double *sparse,
                          const double *low_rank);

/* p + log det(correlation + Z) is a lower bound for any Z within the sparse weights that leaves
 * Z + trace_weights positive semidefinite. Z is this subgradient of S's norm, scaled until it does.
 * Minus infinity if that determinant is not positive. */
ranksplit_error rs_graph_lower_bound(const rs_graph_model *model, const double *subgradient,
                                     double *bound);

#endif
