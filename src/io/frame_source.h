/* A stream of frames. Each kind of input fills in this interface. */
#ifndef RANKSPLIT_IO_FRAME_SOURCE_H
#define RANKSPLIT_IO_FRAME_SOURCE_H

#include "io/frame.h"
#include "io/names.h"

#include <stdatomic.h>

/* Counted from 1, both ends included. */
typedef struct frame_range {
    int64_t first;
    int64_t last;
    int64_t step;
} frame_range;

#define ALL_FRAMES ((frame_range){1, INT64_MAX, 1})

typedef struct frame_size {
    int64_t width;
    int64_t height;
} frame_size;

/* What the user asks for. A source keeps to the range; it need not convert to grey or resize. */
typedef struct frame_request {
    frame_range range;
    bool gray;
    frame_size resize;      /* 0x0 keeps the size */
    bool skips_bad;         /* passes over an image that cannot be read, with a warning */
    const atomic_int *stop; /* as for a pipe_reader */
} frame_request;

/* Valid until the next call of its source. */
typedef struct frame {
    frame_shape shape;
    const void *pixels;     /* NULL after the last frame */
    int64_t number;         /* in the whole input, from 1 */
    const char *name;       /* unique, for the files made from it; NULL to use the number */
    const double *no_data;  /* NULL, or the file's own value for a missing entry */
    const uint8_t *missing; /* from a frame_reader only: NULL, or a mark for each sample */
} frame;

typedef bool (*frame_taker)(const frame *found, void *context, failure *why);

typedef struct frame_source frame_source;
struct frame_source {
    bool (*next)(frame_source *source, frame *out, failure *why);
    void (*close)(frame_source *source);
    /* If not NULL, makes expected_count exact, at the cost of a pass through the file. */
    void (*count)(frame_source *source);
    /* If not NULL, hands a frame of the range, counted from 0, to take, and leaves `next` where it
     * was. Past the input's end it does nothing. It is fastest for ascending frames. */
    bool (*peek)(frame_source *source, int64_t index, frame_taker take, void *context,
                 failure *why);
    bool peeks_in_parallel; /* whether several threads may peek at once */
    frame_shape shape;      /* the type of all frames, the most channels, the first one's size */
    int64_t expected_count; /* in the range; only a hint, and 0 if unknown */
    double memory;          /* the bytes that decoding will take, roughly */
    double frame_rate;      /* in frames a second; 0 if the input has none */
    double pixel_aspect;    /* a pixel's width over its height; 0 is square too */
    bool has_no_data;       /* whether some frames may have a value for a missing entry */
    bool is_signed;         /* whether the file's type can hold negative numbers */
    failure warning;        /* empty, or what the user should know once all is read */
    name_list skipped;      /* the frames that were passed over, each in words */
};

/* How many of an input's first total frames lie in the range. */
static inline int64_t frame_range_count(frame_range range, int64_t total) {
    const int64_t last = range.last < total ? range.last : total;
    return last < range.first ? 0 : (last - range.first) / range.step + 1;
}

/* Refuses a range that starts after the last frame; path is for the message. */
static inline bool frame_range_check(frame_range range, int64_t total, const char *path,
                                     failure *why) {
    return range.first <= total ||
           FAIL(why, "the input ends with frame %lld in '%s', but --frames starts at %lld",
                (long long)total, path, (long long)range.first);
}

#endif
