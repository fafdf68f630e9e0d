#include "ranksplit/spreads.h"

#include <math.h>
#include <stdlib.h>

#include "src/base/memory.h"
#include "src/base/sort.h"
#include "src/base/structs.h"
#include "src/solver/arguments.h"
#include "src/solver/survey.h"

/* The median deviation, or the mean one where most values are equal. The factors make either the
 * sigma of normal data. This overwrites the values. */
static double spread_about(double median, double *values, int64_t count) {
    double mean_deviation = 0;
    for (int64_t i = 0; i < count; i++) {
        values[i] = fabs(values[i] - median);
        mean_deviation += values[i] / (double)count;
    }
    const double median_deviation = rs_select_median(values, count);
    return median_deviation > 0 ? 1.4826 * median_deviation : 1.2533 * mean_deviation;
}

static ranksplit_error measure(const rs_view *view, double *values, double *medians,
                               double *spreads, ranksplit_message *message) {
    for (int64_t j = 0; j < view->cols; j++) {
        rs_view_read(view, 0, j, view->rows, values);
        int64_t count = 0;
        for (int64_t i = 0; i < view->rows; i++) {
            if (isinf(values[i])) {
                return rs_name_infinity(view, 0, message);
            }
            values[count] = values[i];
            count += !isnan(values[i]);
        }
        medians[j] = rs_select_median(values, count);
        spreads[j] = spread_about(medians[j], values, count);
    }
    return RANKSPLIT_OK;
}

ranksplit_error ranksplit_column_spreads(const ranksplit_matrix *matrix, double *medians,
                                         double *spreads, ranksplit_message *message) {
    rs_view view;
    RS_TRY(rs_take_matrix(matrix, &view, message));
    RS_REQUIRE(medians != NULL && spreads != NULL, "the place for the medians or spreads is NULL");
    double *values = rs_allocate(view.rows, 1, sizeof *values);
    if (values == NULL) {
        return RS_FAIL(message, RANKSPLIT_ERROR_MEMORY, "out of memory for one column");
    }
    const ranksplit_error error = measure(&view, values, medians, spreads, message);
    free(values);
    return error;
}
