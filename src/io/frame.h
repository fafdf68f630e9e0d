/* A picture in memory: packed rows from the top, a pixel's channels side by side. */
#ifndef RANKSPLIT_IO_FRAME_H
#define RANKSPLIT_IO_FRAME_H

#include "base/buffer.h"
#include "io/failure.h"
#include "io/samples.h"

#include <stdint.h>

/* Below this, the sizes of one frame cannot overflow. */
#define FRAME_MAX_PIXELS ((int64_t)1 << 28)

typedef struct frame_shape {
    int64_t width;
    int64_t height;
    int channels; /* 1 (grey) or 3 (RGB) */
    sample_type type;
} frame_shape;

/* Refuses an empty frame or one past the limit; path is for the message. */
bool frame_check_size(int64_t width, int64_t height, const char *path, failure *why);

size_t frame_samples(frame_shape shape);
size_t frame_bytes(frame_shape shape);

/* Copies a frame into another size or number of channels; the type stays. A new pixel is the mean
 * of the area that it covers, and grey is the BT.601 luma. */
bool frame_convert(frame_shape from, const void *source, frame_shape to, void *target,
                   failure *why);

/* Whether each pixel's channels are equal. */
bool frame_is_grey(frame_shape shape, const void *pixels);

/* Copies the first of a colour frame's channels. */
void frame_first_channel(frame_shape shape, const void *source, void *target);

/* An orientation is EXIF's and TIFF's: 1 is upright, 2 to 4 mirror or turn by half, and 5 to 8 swap
 * the sides. Any other value counts as 1. */
frame_shape frame_upright_shape(frame_shape stored, int orientation);
void frame_turn_upright(frame_shape stored, int orientation, const void *source, void *target);

/* The same for pixels from malloc. They are freed, and NULL, on failure. */
bool frame_replace_by_upright(frame_shape stored, int orientation, void **pixels, failure *why);

#endif
