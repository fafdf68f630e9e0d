/* Turns a codec's pictures into grey or RGB frames, with all of their depth and range. */
#ifndef RANKSPLIT_IO_VIDEO_LINKED_CONVERTER_H
#define RANKSPLIT_IO_VIDEO_LINKED_CONVERTER_H

#include "io/video/clip.h"

#include <libavutil/frame.h>

/* What a picture's pixels mean; a change takes a new scaler. */
typedef struct picture_kind {
    int width;
    int height;
    int format;
    int colour_space;
    int range;
} picture_kind;

/* All zero is closed. */
typedef struct picture_converter {
    frame_shape shape; /* of the frames; the first picture sets it for all */
    picture_kind kind; /* of the latest picture */
    bool is_first;     /* no picture of this clip or of one before it has been converted */
    struct SwsContext *scaler;
    AVFrame *scaled; /* with padded rows, which the scaler's vector code needs */
    uint8_t *packed;
    uint32_t *line; /* one component of a row of floats, as stored */
} picture_converter;

/* As natural_shape; no channels if the format is unknown. */
frame_shape shape_of_format(int width, int height, int format, bool gray);

/* Close the converter even if this fails. */
bool converter_open(picture_converter *self, const AVFrame *first, const clip_request *request,
                    failure *why);

/* *pixels is valid until the next call. Adds to warning what is lost or unusual in a new kind of
 * picture. */
bool converter_run(picture_converter *self, const AVFrame *picture, const char *path,
                   const void **pixels, failure *warning, failure *why);

void converter_close(picture_converter *self);

#endif
