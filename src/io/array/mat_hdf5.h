/* The full arrays of a MATLAB 7.3 file, which is an HDF5 file. matio takes them only with a class
 * name that is stored just as MATLAB stores it, so HDF5 itself reads them. */
#ifndef RANKSPLIT_IO_ARRAY_MAT_HDF5_H
#define RANKSPLIT_IO_ARRAY_MAT_HDF5_H

#include "io/array/npy_header.h"

#include <hdf5.h>

typedef struct hdf5_variable {
    char name[256];
    bool is_dataset; /* else a struct or a sparse matrix, of which only the name is known */
    bool is_complex;
    char kind; /* as in items.h; 0 if it does not hold numbers */
    size_t item_size;
    int rank;
    size_t sizes[H5S_MAX_RANK]; /* in MATLAB's order */
} hdf5_variable;

/* Negative on failure. Close it with H5Fclose. */
hid_t hdf5_open(const char *path);

/* False after the last one. */
bool hdf5_variable_at(hid_t file, size_t index, hdf5_variable *out);

/* Reads a dataset that must still have so many items, in this machine's byte order. */
bool hdf5_read(const char *path, const char *name, size_t count, size_t item_size, void *items);

#endif
