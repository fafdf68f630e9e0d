/* Robust statistics of a table's columns, to put columns in different units on one scale. */
#ifndef RANKSPLIT_SPREADS_H
#define RANKSPLIT_SPREADS_H

#include "ranksplit.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Fills one median and one spread for each column; NaN is passed over. The spread is the median
 * absolute deviation or, where that is 0, the mean one, both as a Gaussian's sigma. It is 0 for a
 * column that does not vary, and both are 0 for one that is all missing. message may be NULL. */
RANKSPLIT_API ranksplit_error ranksplit_column_spreads(const ranksplit_matrix *matrix,
                                                       double *medians, double *spreads,
                                                       ranksplit_message *message);

#ifdef __cplusplus
}
#endif

#endif
