/* Splits rows by given loadings, into the parts and scores of ranksplit_row_parts. */
#ifndef RANKSPLIT_TABLE_SPLIT_H
#define RANKSPLIT_TABLE_SPLIT_H

#include "ranksplit/refit.h"
#include "src/table/row.h"

typedef struct rs_rows_task {
    rs_view samples; /* its columns are the rows */
    ranksplit_row_parts parts;
    /* NULL, or the states that an earlier split has found for these rows, which saves the search.
     */
    const uint8_t *known_states;
    uint8_t *found_states; /* NULL, or receives them */
} rs_rows_task;

/* No bit of the results depends on the threads, or on which rows are split together. */
ranksplit_error rs_split_rows(const rs_loadings *loadings, const rs_rows_task *task, int threads);

#endif
