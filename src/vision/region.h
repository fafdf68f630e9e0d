/* A region of interest. A solve of all frames has only the pixels inside, but a scene is of whole
 * frames, so the scene sees them with one level outside. */
#ifndef RANKSPLIT_VISION_REGION_H
#define RANKSPLIT_VISION_REGION_H

#include "src/vision/shape.h"

typedef struct rs_region {
    uint8_t *inside; /* for each pixel, 0 or 255; NULL if there is no region */
    double fill;     /* the level outside, in the data's units */
} rs_region;

/* Copies a byte a pixel, nonzero inside. False if memory is short. Free `inside` afterwards. */
bool rs_region_open(rs_region *region, const rs_shape *shape, const uint8_t *inside);

/* How many of a frame's entries are inside; all, without a region. */
int64_t rs_region_length(const rs_region *region, const rs_shape *shape);

/* The level to put outside: the mean brightness inside the first of these whole frames. Such a
 * level adds nothing to their contrast. */
double rs_region_choose_fill(const rs_region *region, const rs_shape *shape, const rs_view *frames);

/* Copies a frame's entries inside, of `size` bytes each, next to one another. */
void rs_region_pack(const rs_region *region, const rs_shape *shape, size_t size, const void *frame,
                    void *packed);

/* The reverse, in place: the packed entries stand at the frame's start. It leaves junk outside. */
void rs_region_unpack(const rs_region *region, const rs_shape *shape, size_t size, void *frame);

/* Sets a frame's entries outside to a level, or to those of a column of whole frames. */
void rs_region_fill(const rs_region *region, const rs_shape *shape, double level,
                    ranksplit_type type, void *frame);
void rs_region_copy_outside(const rs_region *region, const rs_shape *shape, const rs_view *frames,
                            int64_t col, ranksplit_type type, void *frame);

#endif
