/* A batch of results on its way to the files, with what the input says of its frames or rows. */
#ifndef RANKSPLIT_CLI_OUTPUT_PARCEL_H
#define RANKSPLIT_CLI_OUTPUT_PARCEL_H

#include "cli/arrangement.h"
#include "cli/matrix.h"
#include "cli/output/levels.h"

#include <ranksplit/stream.h>

/* What holds for the whole input. A slice is a frame, or a row of a matrix. */
typedef struct input_form {
    bool is_frames;
    bool is_table; /* it is text, so its parts go into .csv files */
    sample_type type;
    int64_t length;      /* of a slice */
    frame_shape frame;   /* of frames */
    array_shape shape;   /* of an array of no slices */
    table_labels labels; /* without those of the rows */
    arrangement arranged;

    /* These are known once the stream has given a batch. */
    const double *column_scales; /* NULL, or what the columns were divided by for the solve */
    level_range levels;          /* of the pictures in files */
    level_range preview;         /* of those to look at in 8 bits */
} input_form;

typedef struct parcel {
    const input_form *form;
    ranksplit_batch *batch;
    name_list names;         /* one for each frame, or each row's labels */
    uint64_t inputs;         /* a digest of all frames up to its last */
    bool was_painted_before; /* the run that this one resumes has made the same pictures */
} parcel;

/* Slice `index` of one of the batch's arrays, whose entries have this type. */
static inline const void *parcel_slice(const parcel *self, const void *array, ranksplit_type type,
                                       int64_t index) {
    return (const char *)array + index * self->form->length * sample_size(program_type(type));
}

static inline const void *parcel_part(const parcel *self, ranksplit_part part, int64_t index) {
    const ranksplit_batch *batch = self->batch;
    const void *const parts[] = {batch->low_rank, batch->sparse, batch->noise};
    return parcel_slice(self, parts[part], batch->part_type, index);
}

static inline const void *parcel_input(const parcel *self, int64_t index) {
    return parcel_slice(self, self->batch->samples, library_type(self->form->type), index);
}

static inline double parcel_entry(const void *slice, sample_type type, int64_t index) {
    double value = 0;
    samples_to_double(type, (const char *)slice + index * sample_size(type), 1, &value);
    return value;
}

static inline const uint8_t *parcel_mask(const parcel *self, int64_t index) {
    return self->batch->mask + index * self->form->frame.width * self->form->frame.height;
}

/* The form's labels, with those of the parcel's rows. They are borrowed. */
static inline table_labels parcel_labels(const parcel *self) {
    table_labels labels = self->form->labels;
    labels.rows = self->names;
    return labels;
}

#endif
