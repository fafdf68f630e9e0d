/* One worker's memory for masking a frame. */
#ifndef RANKSPLIT_VISION_CANVAS_H
#define RANKSPLIT_VISION_CANVAS_H

#include "src/vision/scene.h"

/* What a pixel is, while a mask is being made. */
enum {
    RS_BACKGROUND = 0,
    RS_OBJECT = 1,
    RS_GHOST = 2 /* it differs because the background, not the frame, holds an object */
};

/* A stretch of a row whose pixels have one mark. */
typedef struct rs_run {
    int32_t start; /* in the frame */
    int32_t end;
    int32_t root; /* the first run of its blob */
    float tally;  /* at a root: whatever is summed over the blob */
} rs_run;

typedef struct rs_canvas {
    rs_shape shape;
    float *frame;
    float *background;
    uint8_t *levels;
    uint8_t *spare; /* marks, for the caller */
    int8_t *beliefs[2];
    int16_t *columns; /* a row, with margins */
    int16_t *sums;    /* a row */
    rs_run *runs;
    rs_ridge ridge;
} rs_canvas;

/* False if memory is short; close it either way. It serves any scene of this shape. */
bool rs_canvas_open(rs_canvas *canvas, const rs_scene *scene);
void rs_canvas_close(rs_canvas *canvas);

uint64_t rs_canvas_bytes(rs_shape shape);

#endif
