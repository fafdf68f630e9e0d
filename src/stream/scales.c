#include "src/stream/scales.h"

#include <math.h>
#include <stdlib.h>

#include "ranksplit/spreads.h"
#include "src/base/memory.h"
#include "src/base/message.h"
#include "src/base/minmax.h"

enum {
    MOST_SAMPLED_ROWS = 255,
    MOST_SAMPLED_ENTRIES = 1 << 16 /* a few milliseconds */
};

ranksplit_error rs_find_scales(const rs_view *rows, double **scales, ranksplit_message *message) {
    const rs_view table = rs_transposed(*rows);
    const ranksplit_matrix matrix = rs_public_matrix(&table);
    double *medians = rs_allocate(table.cols, 1, sizeof *medians);
    double *spreads = *scales = rs_allocate(table.cols, 1, sizeof *spreads);
    const ranksplit_error error =
        medians != NULL && spreads != NULL
            ? ranksplit_column_spreads(&matrix, medians, spreads, message)
            : RS_FAIL(message, RANKSPLIT_ERROR_MEMORY, "out of memory for the columns' scales");
    for (int64_t j = 0; error == RANKSPLIT_OK && j < table.cols; j++) {
        if (!isnormal(spreads[j])) {
            spreads[j] = isnormal(medians[j]) ? fabs(medians[j]) : 1;
        }
    }
    free(medians);
    return error;
}

double *rs_divide_by_scales(const rs_view *rows, const double *scales) {
    double *scaled = rs_allocate(rows->rows, rows->cols, sizeof *scaled);
    for (int64_t i = 0; scaled != NULL && i < rows->cols; i++) {
        double *row = scaled + i * rows->rows;
        rs_view_read(rows, 0, i, rows->rows, row);
        for (int64_t j = 0; j < rows->rows; j++) {
            row[j] /= scales[j];
        }
    }
    return scaled;
}

void rs_restore_units(const ranksplit_parts *parts, int64_t length, int64_t count,
                      const double *scales) {
    void *const arrays[] = {parts->low_rank, parts->sparse, parts->noise};
    for (size_t k = 0; k < sizeof arrays / sizeof *arrays; k++) {
        float *floats = arrays[k];
        double *doubles = arrays[k];
        for (int64_t at = 0; arrays[k] != NULL && at < count * length; at += length) {
            for (int64_t j = 0; j < length; j++) {
                if (parts->type == RANKSPLIT_FLOAT) {
                    floats[at + j] = (float)(floats[at + j] * scales[j]);
                } else {
                    doubles[at + j] *= scales[j];
                }
            }
        }
    }
}

/* A column's spread in `wanted` evenly spaced rows. It is 0 if they do not vary, or memory is
 * short. */
static double sample_spread(const rs_view *rows, int64_t column, int64_t wanted) {
    double values[MOST_SAMPLED_ROWS];
    for (int64_t i = 0; i < wanted; i++) {
        values[i] = rs_view_entry(rows, column, i * rows->cols / wanted);
    }
    const ranksplit_matrix sample = {sizeof sample, values, RANKSPLIT_DOUBLE, .rows = wanted,
                                     .cols = 1};
    double median = 0;
    double spread = 0;
    return ranksplit_column_spreads(&sample, &median, &spread, NULL) == RANKSPLIT_OK ? spread : 0;
}

rs_scale_range rs_estimate_scale_range(const rs_view *rows) {
    const int64_t columns = rows->rows;
    const int64_t wanted = rs_min(rs_max(MOST_SAMPLED_ENTRIES / columns, 31), MOST_SAMPLED_ROWS);
    rs_scale_range range = {1, 0, 0};
    double least = INFINITY;
    double greatest = 0;
    for (int64_t j = 0; j < columns; j += 1 + columns * wanted / MOST_SAMPLED_ENTRIES) {
        const double spread = sample_spread(rows, j, rs_min(wanted, rows->cols));
        if (spread > 0 && spread < least) {
            least = spread;
            range.least = j;
        }
        if (spread > greatest) {
            greatest = spread;
            range.greatest = j;
        }
    }
    range.ratio = greatest > 0 ? greatest / least : 1;
    return range;
}
