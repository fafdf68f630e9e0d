#include "cli/output/findings.h"

#include "cli/output/outputs.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <unistd.h>

typedef struct line {
    double size; /* of the score */
    off_t start;
    off_t length;
} line;

/* The axes that give a spectrum's position; a plain row has one. */
static int axes_of(const input_form *form) {
    const int dimensions = form->arranged.spectra.dimensions;
    return dimensions > 0 ? dimensions - 1 : 1;
}

static void write_header(FILE *file, const input_form *form, const char *ending) {
    const table_labels *labels = &form->labels;
    table_write_mark(file, labels);
    for (int axis = 0; axis < axes_of(form); axis++)
        fprintf(file, axes_of(form) > 1 ? "axis_%d," : "row,", axis + 1);
    for (size_t k = 0; k < (size_t)labels->label_columns; k++) {
        if (k < labels->corner.count && *labels->corner.items[k])
            table_write_label(file, labels->corner.items[k]);
        else
            fprintf(file, "label_%zu", k + 1);
        putc(',', file);
    }
    fputs(ending, file);
}

/* Writes a row's number or its position, counted from 1, and its labels. Each is followed by a
 * comma. */
static void write_row_name(FILE *file, const parcel *rows, int64_t i) {
    const input_form *form = rows->form;
    int64_t position[NPY_MAX_DIMENSIONS] = {rows->batch->first + i};
    for (int axis = axes_of(form) - 1; axis > 0; axis--) {
        position[axis] = position[0] % form->arranged.spectra.sizes[axis];
        position[0] /= form->arranged.spectra.sizes[axis];
    }
    for (int axis = 0; axis < axes_of(form); axis++)
        fprintf(file, "%" PRId64 ",", position[axis] + 1);
    for (int64_t k = 0; k < form->labels.label_columns; k++) {
        table_write_label(file, rows->names.items[i * form->labels.label_columns + k]);
        putc(',', file);
    }
}

bool findings_open(findings *self, const input_form *form, const char *folder, int outputs,
                   failure *why) {
    if (has_output(outputs, OUTPUT_ROWS)) {
        if (!output_open(&self->rows, folder, output_entries[OUTPUT_ROWS], why))
            return false;
        write_header(self->rows.stream, form, "score,flagged\n");
    }
    if (!has_output(outputs, OUTPUT_OUTLIERS))
        return true;
    if (!output_open(&self->outliers, folder, output_entries[OUTPUT_OUTLIERS], why) ||
        !output_open(&self->unsorted, folder, UNSORTED_NAME, why))
        return false;
    write_header(self->outliers.stream, form, "column,value,expected,score\n");
    return true;
}

static bool add_outlier(findings *self, const parcel *rows, int64_t i, int64_t j, failure *why) {
    const input_form *form = rows->form;
    FILE *file = self->unsorted.stream;
    if (!buffer_reserve(&self->lines, (size_t)self->count + 1, sizeof(line)))
        return FAIL_MEMORY(why);
    line *added = (line *)self->lines.bytes + self->count++;
    const double score = rows->batch->cell_scores[i * form->length + j];
    *added = (line){fabs(score), .start = self->count > 1 ? added[-1].start + added[-1].length : 0};
    write_row_name(file, rows, i);
    if (form->labels.columns.count > 0)
        table_write_label(file, form->labels.columns.items[j]);
    else
        fprintf(file, "%" PRId64, j + 1);
    fprintf(file, ",%.15g,%.15g,%.4g\n", parcel_entry(parcel_input(rows, i), form->type, j),
            rows->batch->filled[i * form->length + j], score);
    added->length = ftello(file) - added->start;
    return true;
}

static bool add_row(findings *self, const parcel *rows, int64_t i, failure *why) {
    const void *sparse = parcel_part(rows, RANKSPLIT_SPARSE, i);
    const bool is_single = rows->batch->part_type == RANKSPLIT_FLOAT;
    int64_t flagged = 0;
    for (int64_t j = 0; j < rows->form->length; j++) {
        if ((is_single ? ((const float *)sparse)[j] : ((const double *)sparse)[j]) == 0)
            continue;
        flagged++;
        if (self->outliers.stream && !add_outlier(self, rows, i, j, why))
            return false;
    }
    FILE *file = self->rows.stream;
    if (!file)
        return true;
    const double score = rows->batch->row_scores[i];
    write_row_name(file, rows, i);
    if (isnan(score))
        fputs("NA", file);
    else
        fprintf(file, "%.4g", score);
    fprintf(file, ",%" PRId64 "\n", flagged);
    return true;
}

static bool is_intact(const output_file *file, failure *why) {
    return !file->stream || !ferror(file->stream) || FAIL_SYSTEM(why, "write", file->path.text);
}

bool findings_append(findings *self, const parcel *rows, failure *why) {
    for (int64_t i = 0; (self->rows.stream || self->outliers.stream) && i < rows->batch->count; i++)
        if (!add_row(self, rows, i, why))
            return false;
    return is_intact(&self->rows, why) && is_intact(&self->unsorted, why);
}

static int worst_first(const void *left, const void *right) {
    const line *a = left;
    const line *b = right;
    return a->size != b->size ? (a->size < b->size) - (a->size > b->size)
                              : (a->start > b->start) - (a->start < b->start);
}

static bool copy_line(int source, line wanted, FILE *target) {
    char text[4096];
    while (wanted.length > 0) {
        const size_t most =
            wanted.length < (off_t)sizeof text ? (size_t)wanted.length : sizeof text;
        const ssize_t got = pread(source, text, most, wanted.start);
        if (got <= 0)
            return false;
        fwrite(text, 1, (size_t)got, target);
        wanted.start += got;
        wanted.length -= got;
    }
    return true;
}

static bool sort_outliers(findings *self, failure *why) {
    const char *path = self->unsorted.path.text;
    line *lines = (line *)self->lines.bytes;
    if (!output_close(&self->unsorted, why))
        return false;
    if (self->count > 0)
        qsort(lines, (size_t)self->count, sizeof *lines, worst_first);
    FILE *source = fopen(path, "rb");
    bool ok = source != NULL;
    for (int64_t k = 0; ok && k < self->count; k++)
        ok = copy_line(fileno(source), lines[k], self->outliers.stream);
    ok = ok || FAIL_SYSTEM(why, "read", path);
    if (source)
        fclose(source);
    return ok && remove_tree(path, why) && output_close(&self->outliers, why);
}

bool findings_finish(findings *self, failure *why) {
    return (!self->rows.stream || output_close(&self->rows, why)) &&
           (!self->outliers.stream || sort_outliers(self, why));
}

void findings_free(findings *self) {
    output_abandon(&self->rows);
    output_abandon(&self->outliers);
    output_abandon(&self->unsorted);
    buffer_free(&self->lines);
}
