/* Takes L, S and Z from a result a slab at a time, so that none is ever held whole. */
#ifndef RANKSPLIT_CLI_PARTS_H
#define RANKSPLIT_CLI_PARTS_H

#include "cli/problem.h"
#include "cli/progress.h"

/* Consecutive frames, or rows of a matrix: slices along the first axis of the input's shape, in its
 * units. Outside the region of interest, L is the input. */
typedef struct slab {
    const ranksplit_result *result;
    const dataset *data;
    ranksplit_part part;
    sample_type type; /* float or double */
    buffer values;
    int64_t first;
    int64_t count; /* of the slices in values */
} slab;

/* The bytes that one takes. */
double slab_memory(const dataset *data);

bool slab_is_last(const slab *self);

/* Set the first four fields and the rest to zero, call this until slab_is_last, free values. */
bool slab_next(slab *self, failure *why);

/* Writes a part in the input's shape: with its labels if name ends in .csv, else as a .npy file
 * in the solve's precision. */
bool write_part(const ranksplit_result *result, const dataset *data, ranksplit_part part,
                const char *folder, const char *name, progress *bar, failure *why);

#endif
