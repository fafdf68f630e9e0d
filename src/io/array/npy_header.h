/* The header of a NumPy .npy file. */
#ifndef RANKSPLIT_IO_ARRAY_NPY_HEADER_H
#define RANKSPLIT_IO_ARRAY_NPY_HEADER_H

#include "io/failure.h"
#include "io/samples.h"

#include <stdint.h>
#include <stdio.h>

enum {
    NPY_MAX_DIMENSIONS = 4
};

typedef struct array_shape {
    int dimensions;
    int64_t sizes[NPY_MAX_DIMENSIONS];
} array_shape;

typedef struct npy_header {
    char kind;        /* NumPy's letter: b(ool), u(nsigned), i(nteger) or f(loat) */
    size_t item_size; /* bytes */
    bool big_endian;
    bool fortran_order;
    array_shape shape; /* 1 to 4 dimensions, none empty */
    int64_t count;     /* of items; eight times this does not overflow */
} npy_header;

/* Reads versions 1 to 3 and leaves the file at the data. path is for messages. */
bool npy_header_read(FILE *file, const char *path, npy_header *header, failure *why);

/* The same, but it also takes a scalar or an empty array. */
bool npy_header_read_any(FILE *file, const char *path, npy_header *header, failure *why);

/* Of one length for any shape, so that it can be written again once the shape is known. */
typedef struct npy_header_bytes {
    char bytes[128];
} npy_header_bytes;

/* Both start a version 1 file in C order and this machine's byte order. */
npy_header_bytes npy_header_format(sample_type type, const array_shape *shape);
void npy_header_write(FILE *file, sample_type type, const array_shape *shape);

#endif
