/* The region of interest: the pixels of the frames that are solved. */
#ifndef RANKSPLIT_IO_REGION_H
#define RANKSPLIT_IO_REGION_H

#include "io/frame.h"

/* All zero is the whole frame. */
typedef struct region {
    const char *path;  /* borrowed */
    frame_shape shape; /* one channel of bytes */
    uint8_t *inside;   /* for each pixel, 0 or 255 */
    int64_t pixels;    /* inside */
} region;

/* Inside is what is brighter than half the image's brightest. Free inside even if this fails. */
bool region_read(region *self, const char *path, failure *why);

/* Brings it to the size of the frames as solved; it must have that size or their stored one. */
bool region_fit(region *self, frame_shape stored, frame_shape solved, failure *why);

#endif
