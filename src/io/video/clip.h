/* One video file or pipe. The module in linked/ fills in this interface with FFmpeg's libraries,
 * and command/ by running ffmpeg. */
#ifndef RANKSPLIT_IO_VIDEO_CLIP_H
#define RANKSPLIT_IO_VIDEO_CLIP_H

#include "io/frame.h"

#include <stdatomic.h>

typedef struct clip_request {
    const char *path; /* borrowed */
    bool gray;
    frame_shape shape; /* of the clips before it, to convert to; no channels for the first */
    int threads;
    const atomic_int *stop; /* as for a pipe_reader */
} clip_request;

typedef struct clip_facts {
    frame_shape shape;   /* before the orientation is applied */
    int orientation;     /* as in frame.h */
    int64_t count;       /* of pictures, as the header says; 0 if it does not */
    double frame_rate;   /* 0 if there is none */
    double pixel_aspect; /* a stored pixel's width over its height */
    double memory;       /* the bytes that decoding takes, roughly */
} clip_facts;

/* Each call may add to a warning what is lost or unusual. */
typedef struct video_clip video_clip;
struct video_clip {
    /* Decodes a picture and counts it, or sets has_ended. Damaged data is skipped. */
    bool (*next)(video_clip *clip, failure *warning, failure *why);
    /* The latest picture in the facts' shape, valid until the next call. */
    bool (*pixels)(video_clip *clip, const void **pixels, failure *warning, failure *why);
    void (*close)(video_clip *clip);

    clip_facts facts; /* known once there is a picture */
    int64_t count;    /* of pictures so far */
    int64_t promised; /* by the header, if the file has ended before them; else 0 */
    bool has_ended;
    bool is_damaged;
    bool is_stopped; /* a signal has ended the pipe */
};

/* What decides how a pixel format of FFmpeg's is read. */
typedef struct pixel_traits {
    const char *name;
    int components;
    int depth; /* the bits of a sample */
    bool is_rgb;
    bool is_float;
    bool has_palette;
} pixel_traits;

bool pixels_are_yuv(pixel_traits format);
bool pixels_have_full_range(pixel_traits format, bool is_tagged_full);

/* The shape in which pictures of this format lose nothing. */
frame_shape natural_shape(int64_t width, int64_t height, pixel_traits format, bool gray);

/* The orientation that is nearest to the first five entries of FFmpeg's display matrix. */
int orientation_of_matrix(const int32_t *matrix);

/* The bytes of the pictures that a decoder holds. codec is FFmpeg's name, and h264_pictures is how
 * many an H.264 stream refers to or holds back. */
double decoding_memory(const char *codec, int h264_pictures, frame_shape shape, double bits_a_pixel,
                       int threads);

/* Whether a regular file is as long as its RIFF chunks say. */
bool riff_is_whole(const char *path);

#endif
