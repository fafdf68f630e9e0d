/* The convex problem is solved with the first fold hidden. A cell starts as rejected if it lies
 * further from that L than twice the robust spread of its column's misfits. The components are
 * those of the table in which L stands in for the rejected, the missing and the hidden cells. */
#include "src/table/start.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "src/base/memory.h"
#include "src/base/message.h"
#include "src/base/minmax.h"
#include "src/base/sort.h"
#include "src/table/components.h"
#include "src/table/row.h"

/* A cell that is so many spreads from its median is hidden from the solve. The solve's gap is
 * relative, so such a cell would end it before it has fitted the rest. */
static const double absurd_value = 1e4;

/* A cell starts as kept within so many spreads of what the solve leaves. This is strict, since a
 * sound cell soon comes back, while faults that are kept would raise the noise and so hide
 * themselves. */
static const double trusted_misfit = 2;

/* The solve is given `values`, which then receive its L. */
static ranksplit_error solve(rs_start *start, const rs_table *table, const rs_held_out *held,
                             const ranksplit_settings *solver, double *values,
                             ranksplit_message *message) {
    const int64_t cols = table->cols;
    for (int64_t i = 0; i < table->rows; i++) {
        double *row = values + i * cols;
        rs_table_read(table, i, row);
        for (int64_t j = 0; j < cols; j++) {
            row[j] = fabs(row[j]) < absurd_value ? row[j] : NAN;
        }
    }
    for (int64_t at = 0; at < held->starts[1]; at++) {
        values[held->cells[at].row * cols + held->cells[at].col] = NAN;
    }
    const ranksplit_matrix matrix = {sizeof matrix,       values,      RANKSPLIT_DOUBLE,
                                     RANKSPLIT_ROW_MAJOR, table->rows, .cols = cols};
    RS_TRY(ranksplit_decompose(&matrix, solver, &start->solve, message));
    const ranksplit_block block = {sizeof block,        values,
                                   RANKSPLIT_DOUBLE,    RANKSPLIT_ROW_MAJOR,
                                   .rows = table->rows, .cols = cols};
    RS_TRY(ranksplit_result_block(start->solve, RANKSPLIT_LOW_RANK, &block));
    for (int64_t at = 0; at < held->starts[1]; at++) {
        const rs_held_cell *cell = &held->cells[at];
        start->losses[at] =
            rs_held_out_loss(table, cell->value - values[cell->row * cols + cell->col]);
    }
    return RANKSPLIT_OK;
}

/* No column counts as quieter than the median one, since L may pass through a column's noise. */
static void measure_misfits(rs_start *start, const rs_table *table, int64_t rows,
                            const double *low_rank, double *work) {
    const int64_t cols = table->cols;
    for (int64_t j = 0; j < cols; j++) {
        int64_t count = 0;
        for (int64_t place = 0; place < rows; place++) {
            const int64_t i = rs_spread_row(table, rows, place);
            const double cell = rs_view_entry(&table->samples, j, i);
            work[count] =
                fabs((cell - table->centres[j]) / table->scales[j] - low_rank[i * cols + j]);
            count += !isnan(cell);
        }
        start->misfits[j] = 1.4826 * rs_select_median(work, count);
    }
    memcpy(work, start->misfits, cols * sizeof *work);
    const double usual = rs_select_median(work, cols);
    for (int64_t j = 0; j < cols; j++) {
        const double least = fmax(table->steps[j], rs_least_noise(table, j)) / table->scales[j];
        start->misfits[j] = fmax(fmax(start->misfits[j], usual), least);
    }
}

/* Sets the states, and puts the kept cells back into L, but for those of the first fold. */
static void mark_faults(rs_start *start, const rs_table *table, const rs_held_out *held,
                        double *low_rank, double *row) {
    const int64_t cols = table->cols;
    const rs_held_cell *next = held->cells;
    const rs_held_cell *end = held->cells + held->starts[1];
    for (int64_t i = 0; i < table->rows; i++) {
        double *fit = low_rank + i * cols;
        rs_table_read(table, i, row);
        for (int64_t j = 0; j < cols; j++) {
            const bool is_held = next < end && next->row == i && next->col == j;
            const bool is_kept = fabs(row[j] - fit[j]) <= trusted_misfit * start->misfits[j];
            start->states[i * cols + j] = isnan(row[j]) ? RS_ABSENT
                                          : is_kept     ? RS_KEPT
                                                        : RS_REJECTED;
            fit[j] = is_kept && !is_held ? row[j] : fit[j];
            next += is_held;
        }
    }
}

static ranksplit_error fill(rs_start *start, const rs_table *table, const rs_held_out *held,
                            const ranksplit_settings *solver, int64_t least_width, double *values,
                            double *work, ranksplit_message *message) {
    const int64_t cols = table->cols;
    RS_TRY(solve(start, table, held, solver, values, message));
    measure_misfits(start, table, held->rows, values, work);
    mark_faults(start, table, held, values, work);
    for (int64_t place = 0; place < held->rows; place++) {
        memmove(values + place * cols, values + rs_spread_row(table, held->rows, place) * cols,
                cols * sizeof *values);
    }
    return rs_find_components(start, values, held->rows, cols, least_width);
}

ranksplit_error rs_start_open(rs_start *start, const rs_table *table, const rs_held_out *held,
                              const ranksplit_settings *solver, int64_t least_width,
                              ranksplit_message *message) {
    *start = (rs_start){.states = rs_allocate(table->rows, table->cols, 1),
                        .losses = rs_allocate(held->starts[1], 1, sizeof(double)),
                        .misfits = rs_allocate(table->cols, 1, sizeof(double))};
    double *values = rs_allocate(table->rows, table->cols, sizeof *values);
    double *work = rs_allocate(rs_max(held->rows, table->cols), 1, sizeof *work);
    const ranksplit_error error =
        start->states && start->losses && start->misfits && values && work
            ? fill(start, table, held, solver, least_width, values, work, message)
            : RANKSPLIT_ERROR_MEMORY;
    free(values);
    free(work);
    return error;
}

void rs_start_close(rs_start *start) {
    ranksplit_result_free(start->solve);
    free(start->states);
    free(start->losses);
    free(start->misfits);
    free(start->components);
    *start = (rs_start){0};
}
