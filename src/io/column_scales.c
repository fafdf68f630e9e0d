#include "io/column_scales.h"

#include <math.h>
#include <stdlib.h>

static int compare_values(const void *left, const void *right) {
    const double a = *(const double *)left;
    const double b = *(const double *)right;
    return (a > b) - (a < b);
}

static double sort_for_median(double *values, size_t count) {
    qsort(values, count, sizeof *values, compare_values);
    return values[(count - 1) / 2] / 2 + values[count / 2] / 2;
}

/* Of wanted rows, evenly spread; values has room for them. 0 for a column that does not vary. */
static double column_scale(const dataset *data, int64_t column, int64_t wanted, double *values,
                           double *median) {
    size_t count = 0;
    for (int64_t i = 0; i < wanted; i++) {
        values[count] =
            dataset_entry(data, wanted == data->rows ? i : i * data->rows / wanted, column);
        count += !isnan(values[count]);
    }
    *median = count > 0 ? sort_for_median(values, count) : 0;
    double mean_deviation = 0;
    for (size_t i = 0; i < count; i++) {
        values[i] = fabs(values[i] - *median);
        mean_deviation += values[i] / (double)count;
    }
    const double median_deviation = count > 0 ? sort_for_median(values, count) : 0;
    return median_deviation > 0 ? 1.4826 * median_deviation : 1.2533 * mean_deviation;
}

bool standardize_columns(dataset *data, failure *why) {
    double *column = calloc((size_t)data->rows, sizeof *column);
    double *scales = data->column_scales = calloc((size_t)data->cols, sizeof *scales);
    const bool ok = column && scales;
    for (int64_t j = 0; ok && j < data->cols; j++) {
        double median = 0;
        const double scale = column_scale(data, j, data->rows, column, &median);
        scales[j] = isnormal(scale) ? scale : isnormal(median) ? fabs(median) : 1;
    }
    free(column);
    return ok ? divide_by_column_scales(data, why) : FAIL_MEMORY(why);
}

bool divide_by_column_scales(dataset *data, failure *why) {
    const size_t count = (size_t)(data->rows * data->cols);
    if (!buffer_reserve(&data->samples, count, sizeof(double)))
        return FAIL_MEMORY(why);
    for (size_t k = count; k-- > 0;) { /* from the end, since a double may be larger */
        double value = 0;
        samples_to_double(data->type, data->samples.bytes + k * sample_size(data->type), 1, &value);
        ((double *)data->samples.bytes)[k] =
            value / data->column_scales[data->column_major ? k / data->rows : k % data->cols];
    }
    data->type = SAMPLE_DOUBLE;
    return true;
}

scale_spread estimate_scale_spread(const dataset *data) {
    enum {
        MAX_ROWS = 255,
        MAX_ENTRIES = 1 << 16 /* a few milliseconds */
    };
    const int64_t share = MAX_ENTRIES / data->cols < 31 ? 31 : MAX_ENTRIES / data->cols;
    const int64_t wanted = share < MAX_ROWS ? share : MAX_ROWS;
    double values[MAX_ROWS];
    scale_spread spread = {1, 0, 0};
    double least = INFINITY;
    double greatest = 0;
    for (int64_t j = 0; j < data->cols; j += 1 + data->cols * wanted / MAX_ENTRIES) {
        double median = 0;
        const double scale =
            column_scale(data, j, wanted < data->rows ? wanted : data->rows, values, &median);
        if (scale > 0 && scale < least) {
            least = scale;
            spread.least = j;
        }
        if (scale > greatest) {
            greatest = scale;
            spread.greatest = j;
        }
    }
    spread.ratio = greatest > 0 ? greatest / least : 1;
    return spread;
}
