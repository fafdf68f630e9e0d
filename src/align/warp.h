/* Resamples a picture through a homography. */
#ifndef RANKSPLIT_ALIGN_WARP_H
#define RANKSPLIT_ALIGN_WARP_H

#include "src/align/homography.h"
#include "src/vision/shape.h"

typedef struct rs_picture {
    rs_shape shape;
    rs_view entries;       /* one column, in any layout */
    const uint8_t *inside; /* NULL, or a byte a pixel: 0 makes the pixel count as missing */
} rs_picture;

/* Fills a packed picture of this shape and the source's type, by bilinear interpolation. `back`
 * takes its points to the source's. An entry that is off the source, or that draws on a missing
 * one, is 0 and has a 1 in `missing`, which may be NULL. */
void rs_warp(const rs_picture *source, const rs_homography *back, rs_shape shape, void *entries,
             uint8_t *missing);

#endif
