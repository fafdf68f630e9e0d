/* A read-only matrix of any of the public types, with any steps. */
#ifndef RANKSPLIT_BASE_VIEW_H
#define RANKSPLIT_BASE_VIEW_H

#include "ranksplit/ranksplit.h"

typedef struct rs_view {
    const void *data;
    ranksplit_type type;
    int64_t rows;
    int64_t cols;
    int64_t row_step; /* in entries */
    int64_t col_step;
} rs_view;

static inline rs_view rs_transposed(rs_view view) {
    return (rs_view){view.data, view.type, view.cols, view.rows, view.col_step, view.row_step};
}

size_t rs_type_size(ranksplit_type type);

/* Reads count entries down a column. */
void rs_view_read(const rs_view *view, int64_t first_row, int64_t col, int64_t count, double *out);

double rs_view_entry(const rs_view *view, int64_t row, int64_t col);

#endif
