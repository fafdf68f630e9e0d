#include "cli/parts.h"

#include "io/files.h"

#include <string.h>

static int64_t slice_length(const dataset *data) {
    return data->is_frames ? data->rows : data->cols;
}

/* Each slab costs a pass through the factors, so it has tens of slices, or more if they are short.
 */
static int64_t slices_per_slab(const dataset *data) {
    const int64_t least_slices = 32;
    const int64_t slices = ((int64_t)1 << 20) / slice_length(data);
    return slices > least_slices ? slices : least_slices;
}

double slab_memory(const dataset *data) {
    const int64_t all = data->is_frames ? data->cols : data->rows;
    const int64_t slices = slices_per_slab(data) < all ? slices_per_slab(data) : all;
    return (double)(slices + 1) * (double)slice_length(data) * sizeof(double);
}

/* The solved rows of each frame stand at the start of its place; spare has room for them. */
static void spread_over_frames(const slab *self, void *spare) {
    const dataset *data = self->data;
    const size_t size = sample_size(self->type);
    for (int64_t j = 0; j < self->count; j++) {
        void *values = self->values.bytes + j * data->rows * size;
        const void *original = dataset_frame(data, self->first + j);
        memcpy(spare, values, dataset_solved_rows(data) * size);
        if (self->part != RANKSPLIT_LOW_RANK)
            memset(values, 0, data->rows * size);
        else if (self->type == SAMPLE_FLOAT)
            samples_to_float(data->type, original, (size_t)data->rows, values);
        else
            samples_to_double(data->type, original, (size_t)data->rows, values);
        region_scatter(&data->roi, data->frame.channels * size, spare, values);
    }
}

static void restore_units(const slab *self) {
    const dataset *data = self->data;
    for (int64_t i = 0; i < self->count; i++)
        for (int64_t j = 0; j < data->cols; j++)
            if (self->type == SAMPLE_FLOAT)
                ((float *)self->values.bytes)[i * data->cols + j] *= (float)data->column_scales[j];
            else
                ((double *)self->values.bytes)[i * data->cols + j] *= data->column_scales[j];
}

bool slab_is_last(const slab *self) {
    return self->first + self->count == self->data->shape.sizes[0];
}

bool slab_next(slab *self, failure *why) {
    const dataset *data = self->data;
    self->first += self->count;
    const int64_t left = data->shape.sizes[0] - self->first;
    self->count = left < slices_per_slab(data) ? left : slices_per_slab(data);
    const size_t slice_size = slice_length(data) * sample_size(self->type);
    if (!buffer_reserve(&self->values, (size_t)self->count + (data->roi.inside != NULL),
                        slice_size))
        return FAIL_MEMORY(why);

    ranksplit_block block = {.struct_size = sizeof block,
                             .data = self->values.bytes,
                             .type = solver_type(self->type),
                             .rows = dataset_solved_rows(data),
                             .cols = data->cols};
    if (data->is_frames) {
        block.order = RANKSPLIT_COLUMN_MAJOR;
        block.first_col = self->first;
        block.cols = self->count;
        block.stride = data->rows;
    } else {
        block.order = RANKSPLIT_ROW_MAJOR;
        block.first_row = self->first;
        block.rows = self->count;
    }
    const ranksplit_error error = ranksplit_result_block(self->result, self->part, &block);
    if (error != RANKSPLIT_OK)
        return FAIL(why, "cannot compute the results: %s", ranksplit_error_text(error));
    if (data->roi.inside)
        spread_over_frames(self, self->values.bytes + self->count * slice_size);
    if (data->column_scales)
        restore_units(self);
    return true;
}

bool write_part(const ranksplit_result *result, const dataset *data, ranksplit_part part,
                const char *folder, const char *name, progress *bar, failure *why) {
    const bool single = ranksplit_result_info(result)->precision == RANKSPLIT_PRECISION_SINGLE;
    const bool as_table = strcmp(path_ending(name), ".csv") == 0;
    slab slices = {result, data, part, .type = single && !as_table ? SAMPLE_FLOAT : SAMPLE_DOUBLE};
    output_file file;
    if (!output_open(&file, folder, name, why))
        return false;
    if (as_table)
        table_write_header(file.stream, &data->labels);
    else
        npy_header_write(file.stream, slices.type, &data->shape);
    bool ok = true;
    while (!ferror(file.stream) && !slab_is_last(&slices) && (ok = slab_next(&slices, why))) {
        progress_count(bar, name, slices.first, data->shape.sizes[0]);
        for (int64_t i = 0; as_table && i < slices.count; i++)
            table_write_row(file.stream, &data->labels, slices.first + i,
                            (const double *)slices.values.bytes + i * data->cols, data->cols);
        if (!as_table)
            fwrite(slices.values.bytes, sample_size(slices.type),
                   (size_t)(slices.count * slice_length(data)), file.stream);
    }
    ok = ok && output_close(&file, why);
    output_abandon(&file);
    buffer_free(&slices.values);
    return ok;
}
