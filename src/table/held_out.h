/* The cells that are hidden from a fit to test it. They lie in the rows that the rank is chosen on.
 */
#ifndef RANKSPLIT_TABLE_HELD_OUT_H
#define RANKSPLIT_TABLE_HELD_OUT_H

#include "src/table/table.h"

enum {
    RS_MOST_FOLDS = 10
};

typedef struct rs_held_cell {
    int64_t place; /* of its row among those of rs_spread_row */
    int64_t row;
    int64_t col;
    double value; /* centred and scaled */
} rs_held_cell;

/* A fold is hidden at a time. A small table has several, since one would hold too few cells. */
typedef struct rs_held_out {
    int64_t rows; /* how many the rank is chosen on */
    int folds;
    int64_t starts[RS_MOST_FOLDS + 1]; /* of each fold among the cells */
    int64_t count;
    rs_held_cell *cells; /* the caller's to free */
} rs_held_out;

ranksplit_error rs_hold_out(const rs_table *table, rs_held_out *held);

/* What it costs to be off by so many of a column's spreads. */
double rs_held_out_loss(const rs_table *table, double error);

/* The error that a mean loss stands for. */
double rs_error_of_loss(const rs_table *table, double loss);

/* Whether the first losses are below the second, on the same cells, by more than chance. */
bool rs_is_clearly_lower(const double *losses, const double *others, int64_t count);

#endif
