#include "src/admm/graph/certificate.h"

#include "kernels/prox.h"
#include "src/admm/engine/vector.h"
#include "src/base/lapack.h"
#include "src/base/message.h"

/* Destroys a. */
static double log_det(int64_t p, double *a) {
    if (rs_cholesky(p, a) != RANKSPLIT_OK) {
        return -INFINITY;
    }
    double sum = 0;
    for (int64_t j = 0; j < p; j++) {
        sum += 2 * log(a[j + j * p]);
    }
    return isfinite(sum) ? sum : -INFINITY;
}

double rs_graph_objective(const rs_graph_model *m, const double *sparse, const double *low_rank) {
    const int64_t size = m->p * m->p;
    double value = rs_dot(size, m->trace_weights, low_rank);
    for (int64_t i = 0; i < size; i++) {
        m->work[i] = sparse[i] - low_rank[i];
        value += m->sparse_weights[i] * fabs(sparse[i]) + m->correlation[i] * m->work[i];
    }
    return value - log_det(m->p, m->work);
}

ranksplit_error rs_graph_lower_bound(const rs_graph_model *m, const double *subgradient,
                                     double *bound) {
    const int64_t p = m->p;
    for (int64_t j = 0; j < p; j++) {
        for (int64_t i = 0; i <= j; i++) {
            m->work[i + j * p] = -rs_clip(subgradient[i + j * p], m->sparse_weights[i + j * p]) /
                                 sqrt(m->trace_weights[i + i * p]) /
                                 sqrt(m->trace_weights[j + j * p]);
        }
    }
    double excess = 0;
    RS_TRY(rs_largest_eigenvalue(p, m->work, &excess));
    const double scale = 1 / fmax(1, excess);
    for (int64_t i = 0; i < p * p; i++) {
        m->work[i] = m->correlation[i] + scale * rs_clip(subgradient[i], m->sparse_weights[i]);
    }
    *bound = (double)p + log_det(p, m->work);
    return RANKSPLIT_OK;
}
