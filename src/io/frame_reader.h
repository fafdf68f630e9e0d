/* The frames of an input, one at a time, in the size and channels that were asked for. */
#ifndef RANKSPLIT_IO_FRAME_READER_H
#define RANKSPLIT_IO_FRAME_READER_H

#include "io/input.h"
#include "io/missing.h"

/* All zero is closed. */
typedef struct frame_reader {
    const input *in;
    frame_source *source; /* NULL after the last frame */
    frame_shape stored;   /* of the input's frames */
    frame_shape shape;    /* of those that it gives */
    bool is_signed;       /* whether the file's type can hold negative numbers */
    bool may_have_marks;
    bool can_peek;       /* false if frames may have marks, which a peek would lack */
    int64_t done;        /* frames given */
    int64_t expected;    /* in all; a hint until the end, and 0 if unknown */
    double memory;       /* the bytes that decoding takes, roughly */
    double frame_rate;   /* of the frames that are taken; 0 if the input has none */
    double pixel_aspect; /* of those; 0 is square */
    name_list skipped;   /* the frames that could not be read, each in words; set at the end */
    failure warning;     /* empty, or what the user should know; set at the end */

    frame_range range;
    bool is_grey_as_colour;
    missing_values missing;
    buffer converted;
    buffer unmarked; /* a frame as stored, with NaN for those values; or their marks */
    buffer marks;    /* the marks of a converted frame */
    buffer held;     /* the first frames of a pipe, as stored, which were read to look for colour */
    int64_t held_count;
} frame_reader;

/* Close the reader even if this fails. */
bool frame_reader_open(frame_reader *self, input *in, const frame_request *request, failure *why);

/* Two things to do before the first frame is read. The first makes expected exact where it can.
 * The second gives grey frames that are stored as colour one channel, which is a third of the work.
 * Each may take a pass through the file. */
void frame_reader_count(frame_reader *self);
bool frame_reader_merge_grey(frame_reader *self, failure *why);

/* Its pixels are NULL after the last one. Infinity is refused. */
bool frame_reader_next(frame_reader *self, frame *out, failure *why);

/* Writes the listed frames, which count from 0 and ascend, out of their turn. *found is false if
 * the input ends before one of them. */
bool frame_reader_peek(frame_reader *self, const int64_t *indices, int64_t count, void *frames,
                       bool *found, failure *why);

/* Reads one more image of the same size and depth, and converts it as the frames are. Free *pixels
 * even if this fails. */
bool frame_reader_read_alike(const frame_reader *self, const char *path, void **pixels,
                             failure *why);

/* Of an array of no such frames: (0, height, width), with a channel axis as in the input. */
array_shape frame_reader_array_shape(const frame_reader *self);

void frame_reader_close(frame_reader *self);

#endif
