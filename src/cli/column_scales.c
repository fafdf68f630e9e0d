#include "cli/column_scales.h"

#include "cli/problem.h"

#include <math.h>
#include <ranksplit/spreads.h>
#include <stdlib.h>

bool standardize_columns(dataset *data, failure *why) {
    const ranksplit_matrix matrix = problem_matrix(data);
    double *medians = calloc((size_t)data->cols, sizeof *medians);
    double *scales = data->column_scales = calloc((size_t)data->cols, sizeof *scales);
    ranksplit_message message = {""};
    const ranksplit_error error = medians && scales
                                      ? ranksplit_column_spreads(&matrix, medians, scales, &message)
                                      : RANKSPLIT_ERROR_MEMORY;
    for (int64_t j = 0; error == RANKSPLIT_OK && j < data->cols; j++)
        if (!isnormal(scales[j]))
            scales[j] = isnormal(medians[j]) ? fabs(medians[j]) : 1;
    free(medians);
    if (error == RANKSPLIT_ERROR_MEMORY)
        return FAIL_MEMORY(why);
    return error == RANKSPLIT_OK ? divide_by_column_scales(data, why)
                                 : FAIL(why, "%s", message.text);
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

/* Of wanted rows, evenly spread; values has room for them. 0 if it does not vary, or on failure. */
static double sample_scale(const dataset *data, int64_t column, int64_t wanted, double *values) {
    for (int64_t i = 0; i < wanted; i++)
        values[i] = dataset_entry(data, i * data->rows / wanted, column);
    const ranksplit_matrix sample = {sizeof sample, values, RANKSPLIT_DOUBLE, .rows = wanted,
                                     .cols = 1};
    double median = 0;
    double scale = 0;
    return ranksplit_column_spreads(&sample, &median, &scale, NULL) == RANKSPLIT_OK ? scale : 0;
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
        const double scale =
            sample_scale(data, j, wanted < data->rows ? wanted : data->rows, values);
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
