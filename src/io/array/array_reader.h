/* The data of a .npy or .mat file, in the smallest sample type that holds it. */
#ifndef RANKSPLIT_IO_ARRAY_ARRAY_READER_H
#define RANKSPLIT_IO_ARRAY_ARRAY_READER_H

#include "base/buffer.h"
#include "io/array/items.h"
#include "io/array/npy_header.h"

typedef struct array_reader {
    FILE *file;
    const char *path; /* borrowed */
    npy_header header;
    sample_type type; /* of what array_read gives */
    int64_t position; /* the item that the file is at */

    /* For a .mat file only, which is read whole. */
    bool (*load)(const struct array_reader *reader, void *items, failure *why);
    char variable[256];
} array_reader;

/* On failure nothing is left to close. */
bool array_open_npy(array_reader *reader, const char *path, failure *why);
bool array_open_mat(array_reader *reader, const char *path, const char *variable, failure *why);

/* The bytes that reading the whole array takes. */
double array_memory(const array_reader *reader);

/* Reads count items from item first on, in the file's order, to the start of samples. */
bool array_read(array_reader *reader, int64_t first, int64_t count, buffer *samples, failure *why);

void array_close(array_reader *reader);

#endif
