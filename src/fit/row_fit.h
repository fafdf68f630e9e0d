/* Splits a new row of a table by the factors of a convex solve. */
#ifndef RANKSPLIT_FIT_ROW_FIT_H
#define RANKSPLIT_FIT_ROW_FIT_H

#include "src/fit/ridge.h"

/* Sets fitted to the robust fit of target. With weights c and singular values s, it minimises
 *
 *   sum c_j^2 / (2 s_j) + sparse_weight sum huber(target_i - fitted_i),
 *
 * where huber has slope 1 beyond `bound`. This is the solve's own objective for one row, given the
 * other rows, so a row of M gets its row of L back. Entries are about 1 in size. */
void rs_fit_row(rs_ridge *ridge, const double *values, double sparse_weight, double bound);

#endif
