/* A video file that is being written. */
#ifndef RANKSPLIT_IO_VIDEO_VIDEO_SINK_H
#define RANKSPLIT_IO_VIDEO_VIDEO_SINK_H

#include "io/frame.h"

#include <math.h>

/* How a video is to be played. */
typedef struct video_pace {
    double frame_rate;
    double pixel_aspect; /* a pixel's width over its height; 0 is square too */
} video_pace;

typedef struct video_sink video_sink;
struct video_sink {
    /* Takes the next frame, in the shape that the sink was opened with. NULL completes the file. */
    bool (*put)(video_sink *sink, const uint8_t *pixels, failure *why);
    void (*close)(video_sink *sink);
};

/* What frames of this shape are scaled to. Ordinary players need even sides, and stop at 4K. */
static inline frame_shape video_shape(frame_shape frames) {
    const double scale = fmin(1, fmin(3840 / (double)frames.width, 2160 / (double)frames.height));
    frames.width = (llround(ceil((double)frames.width * scale - 0.01)) + 1) / 2 * 2;
    frames.height = (llround(ceil((double)frames.height * scale - 0.01)) + 1) / 2 * 2;
    frames.width = frames.width > 2 ? frames.width : 2;
    frames.height = frames.height > 2 ? frames.height : 2;
    return frames;
}

#endif
