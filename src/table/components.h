/* The principal components of a start, and the first loadings that they give. */
#ifndef RANKSPLIT_TABLE_COMPONENTS_H
#define RANKSPLIT_TABLE_COMPONENTS_H

#include "src/table/start.h"

/* Fills the start's components from rows that have no faults and no gaps, which it centres. */
ranksplit_error rs_find_components(rs_start *start, double *values, int64_t rows, int64_t cols,
                                   int64_t least_width);

/* How many components stand out of white noise, for a start from so many rows. */
int64_t rs_count_standing(const rs_start *start, int64_t rows, int64_t cols);

/* How many components lie before the largest drop in variance, up to `most`; at least 1. */
int64_t rs_count_before_gap(const rs_start *start, int64_t most);

/* These two open the loadings, and leave them to be prepared. The first takes so many components.
 */
ranksplit_error rs_first_loadings(const rs_start *start, const rs_table *table, int64_t factors,
                                  rs_loadings *loadings);

/* The convex solve's own factors, about the medians. */
ranksplit_error rs_convex_loadings(const rs_start *start, const rs_table *table,
                                   rs_loadings *loadings);

#endif
