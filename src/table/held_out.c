/* A hash of its place gives each cell a number in [0, 1), and fold f holds the observed cells whose
 * number lies from f to f + 1 times the share. The share is a tenth, or less if that would be over
 * MOST_CELLS. Two fits are compared by their losses on the same cells. */
#include "src/table/held_out.h"

#include <math.h>

#include "src/base/memory.h"
#include "src/base/minmax.h"
#include "src/base/random.h"

enum {
    /* With so many rows, the loadings are known far better than any row's weights are. */
    LEAST_ROWS = 4096,
    ENOUGH_CELLS = 4000, /* over all folds */
    MOST_CELLS = 40000
};

/* Counts the cells of a fold, and lists them unless `cells` is NULL. */
static int64_t list_fold(const rs_table *table, int64_t rows, double share, int fold,
                         rs_held_cell *cells) {
    int64_t count = 0;
    for (int64_t place = 0; place < rows; place++) {
        const int64_t row = rs_spread_row(table, rows, place);
        for (int64_t j = 0; j < table->cols; j++) {
            const double draw = (rs_random((uint64_t)(row * table->cols + j)) + 1) / 2;
            if (draw < fold * share || draw >= (fold + 1) * share) {
                continue;
            }
            const double value = rs_view_entry(&table->samples, j, row);
            if (!isnan(value) && cells != NULL) {
                cells[count] =
                    (rs_held_cell){place, row, j, (value - table->centres[j]) / table->scales[j]};
            }
            count += !isnan(value);
        }
    }
    return count;
}

ranksplit_error rs_hold_out(const rs_table *table, rs_held_out *held) {
    const double cells = (double)table->rows * (double)table->cols;
    const double observed_share = fmax(cells - (double)table->missing, 1) / cells;
    const double wanted_rows = (double)rs_max(LEAST_ROWS, 2 * table->cols) / observed_share;
    *held = (rs_held_out){.rows = (int64_t)fmin((double)table->rows, wanted_rows)};
    const double observed = observed_share * (double)held->rows * (double)table->cols;
    const double share = fmin(1.0 / RS_MOST_FOLDS, MOST_CELLS / observed);
    held->folds = (int)fmin(RS_MOST_FOLDS, ceil(ENOUGH_CELLS / (share * observed)));
    for (int fold = 0; fold < held->folds; fold++) {
        held->count += list_fold(table, held->rows, share, fold, NULL);
        held->starts[fold + 1] = held->count;
    }
    held->cells = rs_allocate(held->count, 1, sizeof *held->cells);
    if (held->cells == NULL) {
        return RANKSPLIT_ERROR_MEMORY;
    }
    for (int fold = 0; fold < held->folds; fold++) {
        list_fold(table, held->rows, share, fold, held->cells + held->starts[fold]);
    }
    return RANKSPLIT_OK;
}

/* It is capped, since a held-out cell may be a fault. Counts need the square: their absolute error
 * is least if 0 is predicted everywhere. */
double rs_held_out_loss(const rs_table *table, double error) {
    const double size = fmin(fabs(error), 3);
    return table->holds_counts ? size * size : size;
}

double rs_error_of_loss(const rs_table *table, double loss) {
    return table->holds_counts ? sqrt(loss) : loss;
}

/* A paired test. A gain of one standard error will do if it is large enough to matter; else it
 * takes three. Gains at the level of rounding do not count. */
bool rs_is_clearly_lower(const double *losses, const double *others, int64_t count) {
    double gain = 0;
    double squares = 0;
    double total = 0;
    for (int64_t at = 0; at < count; at++) {
        total += others[at];
        gain += others[at] - losses[at];
        squares += (others[at] - losses[at]) * (others[at] - losses[at]);
    }
    const double standard_errors = gain > 0.003 * total ? 1 : 3;
    return gain > standard_errors * sqrt(squares) + 1e-7 * (double)count;
}
