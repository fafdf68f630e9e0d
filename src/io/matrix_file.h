/* Whole matrices of doubles with their labels, from and to files. */
#ifndef RANKSPLIT_IO_MATRIX_FILE_H
#define RANKSPLIT_IO_MATRIX_FILE_H

#include "io/array/npy_header.h"
#include "io/table/table.h"

/* All zero is empty. */
typedef struct labelled_matrix {
    double *values; /* row after row; NaN is missing; none is infinite */
    int64_t rows;
    int64_t cols;  /* 1 for an array of one dimension */
    bool is_table; /* it came from text, so results belong in .csv files */
    table_labels labels;
    buffer storage; /* of values */
} labelled_matrix;

/* Reads a .npy or .mat file, and any other as a table. Free the matrix even if this fails. */
bool matrix_read(const char *path, const matrix_request *request, labelled_matrix *out,
                 name_list *warnings, failure *why);

void matrix_free(labelled_matrix *matrix);

/* Writes folder/name: as CSV if name ends in .csv, else as .npy. values are row after row, in a
 * shape of one or two dimensions. labels may be NULL. */
bool matrix_write(const char *folder, const char *name, const double *values, array_shape shape,
                  const table_labels *labels, failure *why);

#endif
