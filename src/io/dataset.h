/* An input, or some rows of one, in memory, as a matrix. */
#ifndef RANKSPLIT_IO_DATASET_H
#define RANKSPLIT_IO_DATASET_H

#include "io/input.h"
#include "io/table/table.h"

typedef struct dataset {
    buffer samples; /* packed */
    sample_type type;
    int64_t rows;      /* for frames, the samples of one */
    int64_t cols;      /* for frames, their number */
    bool column_major; /* always, for frames */
    array_shape shape; /* of a matrix, as in its file */
    table_labels labels;
    name_list warnings;

    bool is_frames; /* the rest is for frames only */
    bool is_signed; /* whether the file's type can hold negative numbers */
    frame_shape frame;
} dataset;

/* Called after each frame; expected is 0 if unknown. False stops the reading, as a failure. */
typedef bool (*reading_progress)(int64_t done, int64_t expected, void *context);

/* request and progress are for frames only. Infinity is refused. Free the dataset even if this
 * fails. */
bool dataset_read(dataset *data, input *in, const frame_request *request, reading_progress progress,
                  void *context, failure *why);

/* Rows of an input that is a matrix in an array; in Fortran order, all of them. */
bool dataset_read_rows(dataset *data, input *in, int64_t first, int64_t count, failure *why);

/* Takes over the table's memory. */
void dataset_take_table(dataset *data, const table *found);

double dataset_entry(const dataset *data, int64_t row, int64_t column);

/* The bytes of its samples, once they are read. */
double dataset_memory(const dataset *data);

void dataset_free(dataset *data);

#endif
