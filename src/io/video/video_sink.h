/* A video file that is being written. */
#ifndef RANKSPLIT_IO_VIDEO_VIDEO_SINK_H
#define RANKSPLIT_IO_VIDEO_VIDEO_SINK_H

#include "io/frame.h"

#include <math.h>
#include <omp.h>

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

/* The encoder is libx264 with these settings, or else libopenh264 or mpeg4 at the bit rate. */
#define X264_PRESET "superfast"
#define X264_TUNE "zerolatency" /* holds no frames back */

/* MPEG-4 part 2 has a byte for each of the two numbers of the pixels' aspect. */
enum {
    VIDEO_ASPECT_LIMIT = UINT8_MAX
};

typedef struct video_coding {
    frame_shape shape;
    double frame_rate;
    double pixel_aspect;
    int64_t bit_rate;
    int threads;
} video_coding;

static inline video_coding video_coding_for(frame_shape frames, video_pace pace) {
    const frame_shape shape = video_shape(frames);
    const double rate = fmin(fmax(pace.frame_rate, 1e-3), 1e4);
    const double bits_a_pixel = 0.3;
    return (video_coding){shape, rate, pace.pixel_aspect > 0 ? pace.pixel_aspect : 1,
                          llround(bits_a_pixel * (double)(shape.width * shape.height) * rate),
                          omp_get_max_threads() < 8 ? omp_get_max_threads() : 8};
}

#endif
