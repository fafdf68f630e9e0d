/* A read-only matrix of any of the public types, with any steps. */
#ifndef RANKSPLIT_BASE_VIEW_H
#define RANKSPLIT_BASE_VIEW_H

#include <stdbool.h>

#include "ranksplit/ranksplit.h"

typedef struct rs_view {
    const void *data;
    ranksplit_type type;
    int64_t rows;
    int64_t cols;
    int64_t row_step; /* in entries */
    int64_t col_step;
    const uint8_t *missing; /* NULL, or laid out like the data: nonzero reads as NaN */
} rs_view;

static inline rs_view rs_transposed(rs_view v) {
    return (rs_view){v.data, v.type, v.cols, v.rows, v.col_step, v.row_step, v.missing};
}

/* Columns that follow one another in memory, with no entry marked as missing. */
static inline rs_view rs_packed(const void *data, ranksplit_type type, int64_t rows, int64_t cols) {
    return (rs_view){data, type, rows, cols, 1, rows, NULL};
}

static inline bool rs_is_whole(ranksplit_type type) {
    return type == RANKSPLIT_UINT8 || type == RANKSPLIT_UINT16;
}

size_t rs_type_size(ranksplit_type type);

rs_view rs_columns(const rs_view *view, int64_t first, int64_t count);

/* The same matrix, for a public call. One of the steps must be 1. */
ranksplit_matrix rs_public_matrix(const rs_view *view);

/* Reads count entries down a column. */
void rs_view_read(const rs_view *view, int64_t first_row, int64_t col, int64_t count, double *out);

double rs_view_entry(const rs_view *view, int64_t row, int64_t col);

/* Copies the entries as packed columns, and their marks too unless `missing` is NULL. */
void rs_view_copy(const rs_view *view, void *entries, uint8_t *missing);

/* Writes values to data[offset + i * step]. For an integer type they are rounded and clipped, and
 * NaN becomes 0. */
void rs_store_run(void *data, ranksplit_type type, int64_t offset, int64_t step,
                  const double *values, int64_t count);

#endif
