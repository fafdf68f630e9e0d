/* The norm is the sum of l1_weights_j |x_j| and of group_weights_g ||x_g||. A group stays at 0 if
 * its part of the pull, soft-thresholded by the l1 weights, has a norm of at most its group weight;
 * with nonneg, only the positive part counts. The excess is by how much that norm is larger. A dual
 * point is feasible if it leaves no group an excess. */
#include "src/admm/lasso/norm.h"

#include <stdlib.h>

#include "kernels/prox.h"
#include "src/admm/engine/vector.h"

ranksplit_error rs_lasso_norm_open(rs_lasso_norm *norm) {
    norm->starts = rs_allocate_zeros(norm->groups + 1, 1, sizeof(int64_t));
    norm->l1_weights = rs_new_vector(norm->cols);
    norm->group_weights = rs_new_vector(norm->groups);
    return norm->starts && norm->l1_weights && norm->group_weights ? RANKSPLIT_OK
                                                                   : RANKSPLIT_ERROR_MEMORY;
}

void rs_lasso_norm_close(rs_lasso_norm *norm) {
    free(norm->starts);
    free(norm->l1_weights);
    free(norm->group_weights);
}

static double excess_at(const rs_lasso_norm *norm, int64_t group, const double *pull,
                        double scale) {
    const double gain = scale / norm->boost;
    double square = 0;
    double nearest = -INFINITY;
    for (int64_t j = norm->starts[group]; j < norm->starts[group + 1]; j++) {
        const double over = gain * (norm->nonneg ? pull[j] : fabs(pull[j])) - norm->l1_weights[j];
        nearest = rs_larger(nearest, over);
        square += over > 0 ? over * over : 0;
    }
    return (square > 0 ? sqrt(square) : nearest) - norm->group_weights[group];
}

double rs_lasso_excess(const rs_lasso_norm *norm, int64_t group, const double *pull) {
    return excess_at(norm, group, pull, 1);
}

double rs_lasso_feasible_scale(const rs_lasso_norm *norm, int64_t group, const double *pull,
                               double scale) {
    if (excess_at(norm, group, pull, scale) <= 0) {
        return scale;
    }
    if (!norm->grouped) {
        return norm->boost * norm->l1_weights[group] / fabs(pull[group]);
    }
    double feasible = 0;
    for (int halving = 0; halving < 54; halving++) {
        const double middle = (feasible + scale) / 2;
        if (excess_at(norm, group, pull, middle) > 0) {
            scale = middle;
        } else {
            feasible = middle;
        }
    }
    return feasible;
}

double rs_lasso_size(const rs_lasso_norm *norm, const double *x) {
    double size = 0;
    for (int64_t j = 0; j < norm->cols; j++) {
        size += norm->l1_weights[j] * fabs(x[j]);
    }
    for (int64_t g = 0; norm->grouped && g < norm->groups; g++) {
        const int64_t first = norm->starts[g];
        size += norm->group_weights[g] * rs_norm(norm->starts[g + 1] - first, x + first);
    }
    return size;
}

double rs_lasso_lower_bound(const rs_lasso_norm *norm, int64_t rows, const double *b,
                            const double *dual, const double *pull) {
    const double square = rs_dot(rows, dual, dual);
    const double along = rs_dot(rows, dual, b);
    if (!(along > 0 && isnormal(square))) {
        return 0;
    }
    double scale = along / square;
    for (int64_t g = 0; g < norm->groups; g++) {
        scale = rs_lasso_feasible_scale(norm, g, pull, scale);
    }
    return scale * (2 * along - scale * square);
}

double rs_lasso_gap(double objective, double lower_bound) {
    return lower_bound >= objective ? 0 : 1 - lower_bound / objective;
}
