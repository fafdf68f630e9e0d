/* Tables of numbers in text: CSV, TSV and their kin. */
#ifndef RANKSPLIT_IO_TABLE_TABLE_H
#define RANKSPLIT_IO_TABLE_TABLE_H

#include "base/buffer.h"
#include "io/matrix_request.h"
#include "io/names.h"

#include <stdio.h>

enum {
    MAX_FOUND_LABELS = 32 /* columns; --labels takes any number */
};

/* Which columns of a file hold labels. All zero but the count puts them first. */
typedef struct label_places {
    int64_t values_before[MAX_FOUND_LABELS]; /* the columns of numbers left of each */
} label_places;

/* Whether a row's next cell is a label, after so many of each kind. */
static inline bool label_is_next(const label_places *places, int64_t label_columns, int64_t labels,
                                 int64_t values) {
    return labels < label_columns &&
           (labels >= MAX_FOUND_LABELS || places->values_before[labels] <= values);
}

/* In UTF-8. All zero is a table without labels. */
typedef struct table_labels {
    int64_t label_columns;
    label_places places;
    name_list corner;  /* the names of the label columns; empty without a header */
    name_list columns; /* the names of the others; empty without a header */
    name_list rows;    /* label_columns for each row */
    bool needs_mark;   /* the source was not plain UTF-8, so its spreadsheet needs a BOM */
} table_labels;

typedef struct table {
    buffer values; /* doubles, row after row; NaN is missing */
    int64_t rows;
    int64_t cols;
    table_labels labels;
} table;

/* Free values and labels even if this fails. path is for messages. */
bool table_read(FILE *file, const char *path, const matrix_request *request, table *out,
                name_list *warnings, failure *why);

void table_labels_free(table_labels *labels);

/* Both write CSV with commas and points. The header comes first; it may be nothing. */
void table_write_header(FILE *file, const table_labels *labels);
void table_write_row(FILE *file, const table_labels *labels, int64_t row, const double *values,
                     int64_t cols);

/* For a file of another form: the byte-order mark, if these labels need one, and a cell of text. */
void table_write_mark(FILE *file, const table_labels *labels);
void table_write_label(FILE *file, const char *label);

#endif
