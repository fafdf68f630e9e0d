/* Reads frames into a dataset, so many at a time. */
#ifndef RANKSPLIT_IO_FRAME_READER_H
#define RANKSPLIT_IO_FRAME_READER_H

#include "io/dataset.h"

/* All zero is closed. */
typedef struct frame_reader {
    const input *in;
    frame_source *source;      /* NULL once the last frame is in the dataset */
    frame next;                /* read ahead, to see the end */
    frame_shape stored;        /* of the input's frames */
    int64_t done;              /* frames put into the dataset */
    int64_t expected;          /* in all; a hint until the end, and 0 if unknown */
    double memory;             /* the bytes that decoding takes, roughly */
    double frame_rate;         /* of the frames that are taken; 0 if the input has none */
    failure warning;           /* empty, or what the user should know; set at the end */
    reading_progress progress; /* may be NULL */
    void *context;
} frame_reader;

/* Makes data a dataset of the frames' shape and region, with no frames yet. Close the reader and
 * free the dataset even if this fails. */
bool frame_reader_open(frame_reader *self, dataset *data, input *in, const frame_request *request,
                       failure *why);

/* Makes expected exact where it can, which may take a pass through the file. */
void frame_reader_count(frame_reader *self);

/* Appends frames until data holds count of them, or the input ends. Infinity is refused. */
bool frame_reader_fill(frame_reader *self, dataset *data, int64_t count, failure *why);

static inline bool frame_reader_ended(const frame_reader *self) {
    return !self->source;
}

/* Grey frames are often stored as colour, and one channel is a third of the work. For a dataset
 * that holds all of its input. */
void frame_reader_merge_grey(const frame_reader *self, dataset *data);

void frame_reader_close(frame_reader *self);

#endif
