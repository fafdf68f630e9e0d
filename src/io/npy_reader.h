/* The data of a .npy file, in the smallest sample type that holds it. */
#ifndef RANKSPLIT_IO_NPY_READER_H
#define RANKSPLIT_IO_NPY_READER_H

#include "io/buffer.h"
#include "io/npy_header.h"

typedef struct npy_reader {
    FILE *file;
    const char *path; /* borrowed */
    npy_header header;
    sample_type type; /* of what npy_read gives */
    int64_t position; /* the item that the file is at */
} npy_reader;

/* On failure nothing is left to close. */
bool npy_open(npy_reader *reader, const char *path, failure *why);

/* Reads count items from item first on, in the file's order, to the start of samples. */
bool npy_read(npy_reader *reader, int64_t first, int64_t count, buffer *samples, failure *why);

void npy_close(npy_reader *reader);

#endif
