#include "cli/output/part_file.h"

#include <string.h>
#include <unistd.h>

static bool is_table(const part_file *self) {
    return strcmp(path_ending(self->file.path.text), ".csv") == 0;
}

bool part_file_append(part_file *self, const parcel *slices, const void *values,
                      ranksplit_type type, failure *why) {
    const input_form *form = slices->form;
    const table_labels labels = parcel_labels(slices);
    const int64_t count = slices->batch->count;
    FILE *stream = self->file.stream;
    if (self->shape.dimensions == 0) {
        self->type = program_type(type);
        self->shape = form->shape;
        self->spectra = form->arranged.spectra;
        if (is_table(self))
            table_write_header(stream, &labels);
        else
            npy_header_write(stream, self->type, &self->shape);
    }
    self->shape.sizes[0] += count;
    if (is_table(self))
        for (int64_t i = 0; i < count; i++)
            table_write_row(stream, &labels, i, parcel_slice(slices, values, type, i),
                            form->length);
    else
        fwrite(values, sample_size(self->type), (size_t)(count * form->length), stream);
    return (fflush(stream) == 0 && !ferror(stream)) ||
           FAIL_SYSTEM(why, "write", self->file.path.text);
}

/* A run that was cut short leaves a matrix of the spectra so far. */
static bool is_whole_cube(const part_file *self) {
    int64_t positions = 1;
    for (int axis = 0; axis < self->spectra.dimensions - 1; axis++)
        positions *= self->spectra.sizes[axis];
    return self->spectra.dimensions > 0 && positions == self->shape.sizes[0];
}

bool part_file_close(part_file *self, failure *why) {
    if (!is_table(self)) { /* only now is its length known */
        if (fseeko(self->file.stream, 0, SEEK_SET) != 0)
            return FAIL_SYSTEM(why, "write", self->file.path.text);
        npy_header_write(self->file.stream, self->type,
                         is_whole_cube(self) ? &self->spectra : &self->shape);
    }
    return output_close(&self->file, why);
}

bool part_file_salvage(part_file *self, int64_t slices) {
    failure ignored;
    output_abandon(&self->file);
    self->shape.sizes[0] = slices;
    return truncate(self->file.path.text, self->safe_size) == 0 &&
           (self->file.stream = fopen(self->file.path.text, "r+b")) &&
           part_file_close(self, &ignored);
}
