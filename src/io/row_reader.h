/* Reads a table or a matrix a piece at a time, in constant memory, also from a pipe. */
#ifndef RANKSPLIT_IO_ROW_READER_H
#define RANKSPLIT_IO_ROW_READER_H

#include "io/dataset.h"
#include "io/table/stream.h"

/* Set in, and the rest to zero. */
typedef struct row_reader {
    input *in;
    int64_t done; /* rows */
    bool ended;
    table_stream text;
} row_reader;

/* Replaces data, which may be all zero, by the next rows; there may be none. Only the first piece
 * has the header. An array in Fortran order comes whole. Free the dataset even if this fails. */
bool row_reader_next(row_reader *self, dataset *data, failure *why);

void row_reader_close(row_reader *self);

#endif
