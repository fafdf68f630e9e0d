/* A column's centre is its median, and its scale is its robust spread (ranksplit/spreads.h). A
 * column that mostly holds one value also has a step, which is the least deviation that its cells
 * are judged by: 0.3 of its usual departure from that value, or 1 in a table of counts. */
#include "src/table/table.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>

#include "ranksplit/spreads.h"
#include "src/base/memory.h"
#include "src/base/message.h"
#include "src/base/random.h"
#include "src/base/sort.h"

/* The cells of a column that differ from its median. */
typedef struct departures {
    int64_t observed; /* all its cells */
    int64_t count;
    int64_t whole; /* those that differ by a whole number */
} departures;

/* Leaves their sizes at the start of `values`. */
static departures find_departures(const rs_view *matrix, int64_t col, double centre,
                                  double *values) {
    departures found = {0};
    rs_view_read(matrix, 0, col, matrix->rows, values);
    for (int64_t i = 0; i < matrix->rows; i++) {
        const double size = fabs(values[i] - centre);
        found.observed += !isnan(size);
        if (size > 0) {
            values[found.count++] = size;
            found.whole += size < 0x1p52 && size == (double)(int64_t)size;
        }
    }
    return found;
}

/* In a column that mostly holds one value, such as a flag or a rare count, the usual departure from
 * it must not be taken for a fault. A few departures of no common unit are faults. */
static void find_steps(rs_table *table, const rs_view *matrix, double *values) {
    const double step_share = 0.3; /* so that a departure is just short of being flagged */
    departures all = {0};
    int64_t still_columns = 0;
    for (int64_t j = 0; j < table->cols; j++) {
        const departures found = find_departures(matrix, j, table->centres[j], values);
        const bool is_still = 2 * found.count < found.observed;
        const bool is_whole = found.count > 0 && 2 * found.whole > found.count;
        table->steps[j] = !is_still ? 0
                          : 10 * found.count > found.observed
                              ? rs_select_median(values, found.count)
                              : is_whole;
        table->steps[j] *= step_share;
        table->missing += table->rows - found.observed;
        still_columns += is_still;
        all.count += found.count;
        all.whole += found.whole;
    }
    table->holds_counts =
        2 * still_columns >= table->cols && (double)all.whole > 0.9 * (double)all.count;
    for (int64_t j = 0; j < table->cols && table->holds_counts; j++) {
        table->steps[j] = 1;
    }
}

ranksplit_error rs_table_open(rs_table *table, const rs_view *matrix, int threads,
                              ranksplit_message *message) {
    *table = (rs_table){.samples = rs_transposed(*matrix),
                        .rows = matrix->rows,
                        .cols = matrix->cols,
                        .centres = rs_allocate(3, matrix->cols, sizeof(double)),
                        .threads = threads};
    if (table->centres == NULL) {
        return RANKSPLIT_ERROR_MEMORY;
    }
    table->scales = table->centres + table->cols;
    table->steps = table->scales + table->cols;
    const ranksplit_matrix given = rs_public_matrix(matrix);
    RS_TRY(ranksplit_column_spreads(&given, table->centres, table->scales, message));
    double *values = rs_allocate(table->rows, 1, sizeof *values);
    if (values == NULL) {
        return RANKSPLIT_ERROR_MEMORY;
    }
    find_steps(table, matrix, values);
    free(values);
    for (int64_t j = 0; j < table->cols; j++) {
        const double scale = fmax(table->scales[j], table->steps[j]);
        const double size = fabs(table->centres[j]);
        table->scales[j] = isnormal(scale) ? scale : isnormal(size) ? size : 1;
    }
    return RANKSPLIT_OK;
}

void rs_table_close(rs_table *table) {
    free(table->centres);
    *table = (rs_table){0};
}

void rs_table_read(const rs_table *table, int64_t row, double *values) {
    rs_view_read(&table->samples, 0, row, table->cols, values);
    for (int64_t j = 0; j < table->cols; j++) {
        values[j] = (values[j] - table->centres[j]) / table->scales[j];
    }
}

/* One row of each of `count` equal strata, at a random place that keeps the picks off any period.
 */
int64_t rs_spread_row(const rs_table *table, int64_t count, int64_t place) {
    const int64_t size = table->rows / count;
    const int64_t longer = table->rows % count; /* the first strata have one row more */
    const int64_t first = place * size + (place < longer ? place : longer);
    const double share = (rs_random(~(uint64_t)place) + 1) / 2;
    return first + (int64_t)(share * (double)(size + (place < longer)));
}

double rs_least_noise(const rs_table *table, int64_t col) {
    return 1e-6 * table->scales[col] + 16 * DBL_EPSILON * fabs(table->centres[col]);
}

int rs_threads_for(int threads, double work) {
    const double per_thread = 1 << 20;
    return (int)fmax(1, fmin(threads, work / per_thread));
}
