/* One video file or pipe, and the packets of its video track. */
#ifndef RANKSPLIT_IO_VIDEO_LINKED_CONTAINER_H
#define RANKSPLIT_IO_VIDEO_LINKED_CONTAINER_H

#include "io/failure.h"
#include "io/pipe.h"

#include <libavformat/avformat.h>

/* All zero is closed. It must not move while it is open. */
typedef struct video_container {
    const char *path; /* borrowed */
    AVFormatContext *format;
    AVStream *stream;
    pipe_reader pipe;
    AVIOContext *pipe_context; /* NULL for a regular file */
    bool damaged;              /* a packet could not be read */
    int64_t packets;           /* of the track so far, also those that an edit list hides */
    int64_t last_time;         /* the latest one's decoding time, in the track's unit */
} video_container;

/* stop is as for a pipe_reader. Close the container even if this fails. */
bool container_open(video_container *self, const char *path, const atomic_int *stop, failure *why);

/* Reads the track's next packet that is not empty. Returns 0 or FFmpeg's error. */
int container_next(video_container *self, AVPacket *packet);

/* After the last packet: how many frames the file promises, if it has ended before them; else 0. */
int64_t container_broken_promise(const video_container *self);

/* Whether a demuxer has complained since the last call. */
bool container_take_complaint(void);

/* The video tracks, without cover pictures. */
int container_tracks(const video_container *self);

/* As in frame.h, from the rotation tag. */
int container_orientation(const video_container *self);

void container_close(video_container *self);

#endif
