/* A frame as it is matched: grey, at a bounded size and at halves of that, and with only the detail
 * that is a few pixels wide. Finer detail is noise; coarser detail is light and vignetting, which
 * do not move with the scene. */
#ifndef RANKSPLIT_ALIGN_PYRAMID_H
#define RANKSPLIT_ALIGN_PYRAMID_H

#include "src/vision/shape.h"

enum {
    RS_MOST_LAYERS = 6,
    RS_LEAST_LAYER_SIDE = 28
};

typedef struct rs_layer {
    int64_t width;
    int64_t height;
    float *detail;
} rs_layer;

/* All zero is closed. */
typedef struct rs_pyramid {
    rs_shape shape;
    int64_t cell; /* a pixel of the first layer sums cell x cell of the frame's */
    int count;    /* of layers; 0 for a frame that is too small to match */
    rs_layer layers[RS_MOST_LAYERS];
    float *memory;
} rs_pyramid;

/* False if memory is short; close it either way. */
bool rs_pyramid_open(rs_pyramid *pyramid, rs_shape shape);
void rs_pyramid_close(rs_pyramid *pyramid);
uint64_t rs_pyramid_bytes(rs_shape shape);

/* Whether frames of this shape have a layer. */
bool rs_can_match(rs_shape shape);

/* From a column of whole frames. A missing entry takes the value of the one to its left. */
void rs_pyramid_build(rs_pyramid *pyramid, const rs_view *frames, int64_t col);

#endif
