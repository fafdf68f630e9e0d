/* A pipe's bytes on their way to a child. What ffprobe reads is kept, for ffmpeg to read again. */
#ifndef RANKSPLIT_IO_VIDEO_COMMAND_FEED_H
#define RANKSPLIT_IO_VIDEO_COMMAND_FEED_H

#include "base/buffer.h"
#include "io/pipe.h"

typedef struct pipe_feed {
    pipe_reader pipe;
    buffer held;
    size_t length; /* of the bytes held */
    size_t sent;   /* of those, to the present child */
    bool keeps_all;
    bool has_ended;
    int error; /* the errno that has ended it, or 0 */
} pipe_feed;

/* False, with errno set, on failure. */
bool feed_open(pipe_feed *self, const char *path, const atomic_int *stop);

/* Reads once from the pipe. Call it when all that is held has been sent. */
void feed_refill(pipe_feed *self);

/* Whether the present child has had all that it will get. */
bool feed_is_spent(const pipe_feed *self);

/* Starts again for the last child, after which nothing is kept. */
void feed_rewind(pipe_feed *self);

/* Before the rewind: whether it is an MP4 or MOV file with more frames before its index than
 * FFmpeg can go back over. */
bool feed_has_late_index(const pipe_feed *self);

void feed_close(pipe_feed *self);

#endif
