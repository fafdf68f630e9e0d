/* An input that is not a matrix as it stands: a series that is folded by its period, or an array
 * whose last axis is a spectrum. Results go back into the input's shape. */
#ifndef RANKSPLIT_CLI_ARRANGEMENT_H
#define RANKSPLIT_CLI_ARRANGEMENT_H

#include "io/dataset.h"

#include <ranksplit/stream.h>

/* All zero takes the input as it is. */
typedef struct arrangement {
    int64_t period;      /* the input's rows in one row of the matrix; 0 if it is not folded */
    int64_t rows;        /* of the input, once it is folded */
    array_shape spectra; /* in the file; no dimensions unless it has more than two */
} arrangement;

/* Before the input is read: makes an array of three or four dimensions a matrix of spectra. */
bool take_as_spectra(arrangement *self, input *in, failure *why);

static inline bool needs_all_rows(const arrangement *self) {
    return self->period > 0 || self->spectra.dimensions > 0;
}

/* Turns all rows of the input into the matrix to solve. A last cycle is completed with NaN. */
bool arrange_rows(arrangement *self, dataset *data, const char *path, failure *why);

/* The cells that were added to complete the last cycle. */
int64_t padded_cells(const arrangement *self, int64_t length);

/* Makes a batch count the input's rows. Its arrays are the same either way. */
void unfold_batch(const arrangement *self, ranksplit_batch *batch);

#endif
