/* Splits rows by given loadings, into the parts and scores of ranksplit_row_parts. */
#ifndef RANKSPLIT_TABLE_SPLIT_H
#define RANKSPLIT_TABLE_SPLIT_H

#include "ranksplit/refit.h"
#include "src/table/row.h"

typedef struct rs_rows_task {
    rs_view samples;     /* its columns are the rows */
    ranksplit_type type; /* of the three parts: float or double */
    void *low_rank;      /* these six are as in ranksplit_row_parts */
    void *sparse;
    void *noise;
    double *filled;
    double *cell_scores;
    double *row_scores;
    /* NULL, or the states that an earlier split has found for these rows, which saves the search.
     */
    const uint8_t *known_states;
    uint8_t *found_states; /* NULL, or receives them */
    double *designs;       /* NULL, or receives 1 and the weights of the basis, for each row */
} rs_rows_task;

/* No bit of the results depends on the threads, or on which rows are split together. */
ranksplit_error rs_split_rows(const rs_loadings *loadings, const rs_rows_task *task, int threads);

/* For a folded series, whose own rows have `width` cells: gives each of those rows the root mean
 * square of its cells' scores, or NaN if it has none. */
void rs_score_series(const double *cell_scores, int64_t cells, int64_t width, double *row_scores);

#endif
