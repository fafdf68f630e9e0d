/* The robust scale of each column of a table. Here a view's columns are the table's rows. */
#ifndef RANKSPLIT_STREAM_SCALES_H
#define RANKSPLIT_STREAM_SCALES_H

#include "ranksplit/model.h"
#include "src/base/view.h"

/* A scale is the column's spread; where that is 0, its median's size, or else 1. Columns are not
 * centred, which would add to the rank and void L >= 0. *scales is the caller's to free. */
ranksplit_error rs_find_scales(const rs_view *rows, double **scales, ranksplit_message *message);

/* The rows as packed doubles, which are the caller's to free. NULL if memory is short. */
double *rs_divide_by_scales(const rs_view *rows, const double *scales);

/* Multiplies the parts of so many rows by the scales again, in place. */
void rs_restore_units(const ranksplit_parts *parts, int64_t length, int64_t count,
                      const double *scales);

typedef struct rs_scale_range {
    double ratio;  /* of the greatest scale to the least; 1 if fewer than two columns vary */
    int64_t least; /* their columns, from 0 */
    int64_t greatest;
} rs_scale_range;

/* Estimated from a sample of rows, and of columns if there are thousands. */
rs_scale_range rs_estimate_scale_range(const rs_view *rows);

#endif
