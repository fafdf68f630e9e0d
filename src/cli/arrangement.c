#include "cli/arrangement.h"

#include <inttypes.h>
#include <math.h>

bool take_as_spectra(arrangement *self, input *in, failure *why) {
    if (input_is_matrix(in))
        return true;
    if (in->kind != INPUT_ARRAY_FRAMES)
        return FAIL(why,
                    "--layout spectra needs an array, but '%s' holds pictures; save it as .npy "
                    "with the spectrum on the last axis",
                    in->files.items[0]);
    npy_header *header = &in->array.header;
    const int64_t channels = header->shape.sizes[header->shape.dimensions - 1];
    self->spectra = header->shape;
    header->shape = (array_shape){2, {header->count / channels, channels}};
    in->kind = INPUT_ARRAY_MATRIX;
    return true;
}

/* The row that the file has at the position that comes at `place` in C order. */
static int64_t stored_row(const arrangement *self, const dataset *data, int64_t place) {
    if (!data->column_major || self->spectra.dimensions == 0)
        return place;
    int64_t row = 0;
    for (int axis = self->spectra.dimensions - 2; axis >= 0; axis--) {
        row = row * self->spectra.sizes[axis] + place % self->spectra.sizes[axis];
        place /= self->spectra.sizes[axis];
    }
    return row;
}

/* Copies the entries as doubles, row after row, and fills `rows` rows up with NaN. */
static bool copy_in_order(const arrangement *self, dataset *data, int64_t rows, failure *why) {
    buffer copy = {0};
    if (!buffer_reserve(&copy, (size_t)(rows * data->cols), sizeof(double)))
        return FAIL_MEMORY(why);
    double *next = (double *)copy.bytes;
    for (int64_t i = 0; i < rows; i++) {
        const int64_t row = stored_row(self, data, i);
        for (int64_t j = 0; j < data->cols; j++)
            *next++ = i < data->rows ? dataset_entry(data, row, j) : NAN;
    }
    buffer_free(&data->samples);
    data->samples = copy;
    data->type = SAMPLE_DOUBLE;
    data->column_major = false;
    return true;
}

bool arrange_rows(arrangement *self, dataset *data, const char *path, failure *why) {
    const int64_t period = self->period;
    if (period == 0)
        return self->spectra.dimensions == 0 || !data->column_major ||
               copy_in_order(self, data, data->rows, why);
    if (period > data->rows)
        return FAIL(why,
                    "--period is %" PRId64 ", but '%s' has only %" PRId64
                    " row%s; give the rows of one cycle, with the series running down a column",
                    period, path, data->rows, data->rows == 1 ? "" : "s");
    const int64_t cycles = (data->rows - 1) / period + 1;
    self->rows = data->rows;
    if (!copy_in_order(self, data, cycles * period, why))
        return false;
    data->rows = cycles;
    data->cols *= period;
    return true;
}

int64_t padded_cells(const arrangement *self, int64_t length) {
    return self->period > 0 ? (self->period - 1 - (self->rows - 1) % self->period) * length : 0;
}

void unfold_batch(const arrangement *self, ranksplit_batch *batch) {
    if (self->period == 0)
        return;
    const int64_t end = (batch->first + batch->count) * self->period;
    batch->first *= self->period;
    batch->count = (end < self->rows ? end : self->rows) - batch->first;
}
