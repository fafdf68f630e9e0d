/* The parts and masks of a few frames or rows at a time, so that none is ever held whole. */
#ifndef RANKSPLIT_CLI_OUTPUT_BATCH_H
#define RANKSPLIT_CLI_OUTPUT_BATCH_H

#include "io/dataset.h"

#include <ranksplit/model.h>

enum {
    PART_COUNT = 3
};

/* Consecutive slices of the input, which are frames or a matrix's rows, and what splits them. */
typedef struct stretch {
    const dataset *data;
    const ranksplit_result *result; /* of data; NULL to split it, whole, with the model */
    const ranksplit_model *model;   /* NULL if there is a result and no output needs masks */
    /* NULL, or the first frame is also the last of the stretch before, and this is that stretch's
     * L of it less this one's, for each solved row. The frame is not written again, and the
     * difference fades out over the frames that follow, so that the background does not jump. */
    const double *seam;
} stretch;

/* Set the first three fields and the rest to zero. */
typedef struct batch {
    sample_type type; /* of the parts: float or double */
    bool wants[PART_COUNT];
    bool wants_masks;

    const dataset *data;
    int64_t first; /* slice of data */
    int64_t count;
    buffer parts[PART_COUNT]; /* by ranksplit_part, in the input's units and shape */
    buffer masks;
    buffer scratch; /* a frame, with a region */
} batch;

/* How many of this data's slices to take at a time, and the bytes that they need. */
int64_t batch_slices(const batch *self, const dataset *data);
double batch_memory(const batch *self, const dataset *data);

/* splitter is of the stretch's model. */
bool batch_compute_parts(batch *self, const stretch *from, ranksplit_splitter *splitter,
                         int64_t first, int64_t count, failure *why);

/* Call after batch_compute_parts. */
bool batch_compute_masks(batch *self, const stretch *from, ranksplit_splitter *splitter,
                         failure *why);

/* Of slice `index` of the batch; NULL if it was not wanted. */
void *batch_part(const batch *self, ranksplit_part part, int64_t index);
uint8_t *batch_mask(const batch *self, int64_t index);

/* Frees the buffers; the batch can be used again. */
void batch_release(batch *self);

#endif
