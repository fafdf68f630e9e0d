/* The robust scale of each column of a matrix. */
#ifndef RANKSPLIT_CLI_COLUMN_SCALES_H
#define RANKSPLIT_CLI_COLUMN_SCALES_H

#include "io/dataset.h"

/* Divides each column by its scale, as doubles, and keeps the scales in the dataset. The scale is
 * the median absolute deviation or, where that is 0, the mean one, both as a Gaussian's sigma.
 * Columns are not centred, which would add to the rank and void L >= 0. */
bool standardize_columns(dataset *data, failure *why);

/* The second half of that, for a dataset that has been given its scales. */
bool divide_by_column_scales(dataset *data, failure *why);

typedef struct scale_spread {
    double ratio;  /* of the greatest scale to the least; 1 if fewer than two columns vary */
    int64_t least; /* their columns, from 0 */
    int64_t greatest;
} scale_spread;

/* Estimated from a sample of rows, and of columns if there are thousands. */
scale_spread estimate_scale_spread(const dataset *data);

#endif
