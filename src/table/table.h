/* A table, with the robust centre and scale of each column, and some of its rows to learn from. */
#ifndef RANKSPLIT_TABLE_TABLE_H
#define RANKSPLIT_TABLE_TABLE_H

#include "src/base/view.h"

typedef struct rs_table {
    rs_view samples; /* its columns are the table's rows */
    int64_t rows;
    int64_t cols;
    int64_t missing;
    double *centres;   /* cols: the medians */
    double *scales;    /* cols: the spreads, above 0 */
    double *steps;     /* cols: as in rs_loadings */
    bool holds_counts; /* whole numbers, and most columns mostly hold one value */
    int threads;
} rs_table;

/* It is to be closed even if this fails. */
ranksplit_error rs_table_open(rs_table *table, const rs_view *matrix, int threads,
                              ranksplit_message *message);
void rs_table_close(rs_table *table);

/* Reads a row, centred and scaled. */
void rs_table_read(const rs_table *table, int64_t row, double *values);

/* The row that stands at `place` among `count` that are spread over the table. */
int64_t rs_spread_row(const rs_table *table, int64_t count, int64_t place);

/* The least noise level of a column. A fit that gets there is exact. */
double rs_least_noise(const rs_table *table, int64_t col);

/* How many threads are worth starting for so many multiplications. */
int rs_threads_for(int threads, double work);

#endif
