/* The fit of one row to given loadings, with its faulty cells rejected. */
#ifndef RANKSPLIT_TABLE_ROW_H
#define RANKSPLIT_TABLE_ROW_H

#include "src/base/view.h"
#include "src/table/loadings.h"

/* What a fit makes of a cell, as a byte. */
enum {
    RS_KEPT = 0,
    RS_REJECTED = 1,
    RS_ABSENT = 2 /* missing, or held out */
};

/* Values are whitened: less the column's offset, and over its noise. */
typedef struct rs_row {
    const rs_loadings *loadings;
    double *cells;   /* cols: as they were read, in the data's units */
    uint8_t *states; /* cols */
    double *values;  /* cols; 0 where a cell is missing */
    double *fit;     /* cols */
    double *spreads; /* cols: the variance of a cell about what the other kept cells predict */
    double *squares; /* cols: the squared scores */
    double *weights; /* factors: of the basis B */
    int64_t kept;
    double distance; /* the kept cells' squared Mahalanobis distance */

    /* The weights' covariance is either held as the Cholesky factor of its inverse, or taken to be
     * what the loss of average cells would leave. */
    bool is_factored;
    double inflation; /* if it is not: the factor by which that loss has raised the fit's doubt */
    double *normal;   /* factors x factors: the factor's lower triangle, row after row */
    double *solved;   /* factors vectors of cols + factors entries: its inverse times [B' I] */
    int64_t *dropped; /* the columns that are not kept */
    double *work;
} rs_row;

/* It is to be closed even if this fails. The loadings may change, but not their size. */
ranksplit_error rs_row_open(rs_row *row, const rs_loadings *loadings);
void rs_row_close(rs_row *row);

/* Takes column `index` of the view. The states are copied; if they are NULL, all cells that are not
 * missing are kept. */
void rs_row_read(rs_row *row, const rs_view *rows, int64_t index, const uint8_t *states);

/* Whether a row has so few cells that one fault can make any other cell look nearly as bad as
 * itself. */
static inline bool rs_is_short(const rs_loadings *loadings, int64_t cells) {
    return cells <= 32 + 2 * loadings->factors;
}

/* The number of kept cells less the number of rejected ones. */
int64_t rs_row_majority(const rs_row *row);

/* Fits the kept cells. Then, up to `reviews` times, rejects and readmits cells and fits again. */
void rs_row_fit(rs_row *row, int reviews);

/* Finds the faulty cells, whichever were rejected before, and fits the others. */
void rs_row_fit_afresh(rs_row *row);

/* Sets the squares, for the row's own scale. */
void rs_row_score(rs_row *row);

/* The root mean square distance of all the cells that it has; NaN if it has none. */
double rs_row_anomaly(const rs_row *row);

/* After a factored fit, replaces `solved` with the weights' covariance times [B' I]. */
void rs_row_finish_covariance(rs_row *row);

#endif
