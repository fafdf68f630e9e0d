/* NumPy's .npz: a zip archive of named .npy files. */
#ifndef RANKSPLIT_IO_ARRAY_NPZ_H
#define RANKSPLIT_IO_ARRAY_NPZ_H

#include "io/array/npy_header.h"
#include "io/memory_limit.h"

enum {
    NPZ_MAX_ARRAYS = 64
};

/* In C order and this machine's byte order. A scalar has no dimensions. */
typedef struct named_array {
    char name[64];
    sample_type type;
    array_shape shape;
    const void *data;
} named_array;

/* All zero is empty. */
typedef struct npz_contents {
    named_array arrays[NPZ_MAX_ARRAYS];
    void *storage[NPZ_MAX_ARRAYS];
    int count;
} npz_contents;

/* Without compression or dates, so the same arrays give the same bytes. */
bool npz_write(const char *folder, const char *name, const named_array *arrays, int count,
               failure *why);

/* Takes the arrays of numbers, each in the smallest type that holds it, and passes over all other
 * members, and matrices in Fortran order. Free the contents even if this fails. */
bool npz_read(const char *path, memory_limit limit, npz_contents *contents, failure *why);

void npz_free(npz_contents *contents);

#endif
