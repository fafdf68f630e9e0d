/* The SVD of the refit's L, without forming it. L = D A', where a row of D is 1 and a row's
 * weights, and the columns of A are the offsets and the basis in the data's units. With D'D = R R',
 * L has the singular values and the right vectors of (A R)'. */
#ifndef RANKSPLIT_TABLE_SPECTRUM_H
#define RANKSPLIT_TABLE_SPECTRUM_H

#include "src/table/loadings.h"

/* Sets R, width x width, from D, which has at least width rows of that length. */
ranksplit_error rs_design_root(const double *designs, int64_t rows, int64_t width, double *root);

typedef struct rs_spectrum_of_rows {
    int64_t rank;   /* at most 1 + factors */
    double *basis;  /* receives rank orthonormal vectors of cols entries */
    double *values; /* receives rank values, descending, in the unit */
    double unit;    /* is set to a power of two */
} rs_spectrum_of_rows;

/* L's columns are divided by the scales first, unless those are NULL. */
ranksplit_error rs_find_spectrum(const rs_loadings *loadings, const double *root,
                                 const double *scales, rs_spectrum_of_rows *spectrum);

/* Lowers *rank past the components of L that are far below the noise in a table of so many rows.
 * Without noise, a factor too many does no harm, and ends with no weight in any row. */
ranksplit_error rs_discount_idle(const rs_loadings *loadings, const double *root, int64_t rows,
                                 int64_t *rank);

#endif
