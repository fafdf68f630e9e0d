/* Where the refit starts: the convex solve of the centred and scaled table, the cells that it finds
 * faulty, and the principal components of the table with those cells replaced. */
#ifndef RANKSPLIT_TABLE_START_H
#define RANKSPLIT_TABLE_START_H

#include "src/table/held_out.h"
#include "src/table/loadings.h"

/* All is in centred and scaled units. */
typedef struct rs_start {
    ranksplit_result *solve; /* only its info and factors can be read */
    uint8_t *states;         /* rows x cols, as in rs_row */
    double *losses;          /* of the solve's L on the first fold, which it has not seen */
    double *misfits;         /* cols: the robust spread of what that L leaves */

    int64_t width;      /* components, by falling variance */
    double *components; /* width vectors of cols entries, orthonormal */
    double *variances;  /* width */
    double *means;      /* cols */
    double *totals;     /* cols: the columns' variances */
} rs_start;

/* It finds at least least_width components, if there are so many. It is to be closed even if this
 * fails. */
ranksplit_error rs_start_open(rs_start *start, const rs_table *table, const rs_held_out *held,
                              const ranksplit_settings *solver, int64_t least_width,
                              ranksplit_message *message);
void rs_start_close(rs_start *start);

#endif
