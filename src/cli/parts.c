#include "cli/parts.h"

#include "io/files.h"

#include <string.h>

ranksplit_type solver_type(sample_type type) {
    static const ranksplit_type types[] = {[SAMPLE_UINT8] = RANKSPLIT_UINT8,
                                           [SAMPLE_UINT16] = RANKSPLIT_UINT16,
                                           [SAMPLE_FLOAT] = RANKSPLIT_FLOAT,
                                           [SAMPLE_DOUBLE] = RANKSPLIT_DOUBLE};
    return types[type];
}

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

bool slab_is_last(const slab *self) {
    return self->first + self->count == self->data->shape.sizes[0];
}

bool slab_next(slab *self, failure *why) {
    const dataset *data = self->data;
    self->first += self->count;
    const int64_t left = data->shape.sizes[0] - self->first;
    self->count = left < slices_per_slab(data) ? left : slices_per_slab(data);
    if (!buffer_reserve(&self->values, (size_t)(self->count * slice_length(data)),
                        sample_size(self->type)))
        return FAIL_MEMORY(why);

    ranksplit_block block = {.struct_size = sizeof block,
                             .data = self->values.bytes,
                             .type = solver_type(self->type),
                             .rows = data->rows,
                             .cols = data->cols};
    if (data->is_frames) {
        block.order = RANKSPLIT_COLUMN_MAJOR;
        block.first_col = self->first;
        block.cols = self->count;
    } else {
        block.order = RANKSPLIT_ROW_MAJOR;
        block.first_row = self->first;
        block.rows = self->count;
    }
    const ranksplit_error error = ranksplit_result_block(self->result, self->part, &block);
    return error == RANKSPLIT_OK ||
           FAIL(why, "cannot compute the results: %s", ranksplit_error_text(error));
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
