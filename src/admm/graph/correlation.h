/* A covariance as correlations and standard deviations. */
#ifndef RANKSPLIT_ADMM_GRAPH_CORRELATION_H
#define RANKSPLIT_ADMM_GRAPH_CORRELATION_H

#include <stdbool.h>

#include "src/base/view.h"

/* From the rows of data as samples, with the divisor n, or from data as a covariance, which is
 * checked. correlation is cols x cols. */
ranksplit_error rs_correlate(const rs_view *data, bool is_covariance, double *correlation,
                             double *deviations, ranksplit_message *message);

#endif
