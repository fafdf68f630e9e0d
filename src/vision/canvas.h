/* One worker's memory for masking a group of frames. */
#ifndef RANKSPLIT_VISION_CANVAS_H
#define RANKSPLIT_VISION_CANVAS_H

#include "src/vision/lighting.h"

enum {
    RS_GROUP_FRAMES = 4, /* frames that share one pass over the scene */
    RS_ROW_MARGIN = 16,  /* items on each side of a row of column sums: a whole vector */
    RS_TALLIES = 5,
    RS_PATCH_PIXELS = 16 /* consecutive pixels that rs_look_at renders together */
};

/* What a pixel is, while a mask is being made. */
enum {
    RS_BACKGROUND = 0,
    RS_OBJECT = 1,
    RS_GHOST = 2, /* it differs because the background, not the frame, holds an object */
    RS_LIGHT = 3  /* it differs because the scene is lit in another way */
};

/* A stretch of a row whose pixels have one mark. */
typedef struct rs_run {
    int32_t start; /* in the frame */
    int32_t end;
    int32_t root;            /* the first run of its blob */
    float tally[RS_TALLIES]; /* at a root: whatever is summed over the blob */
} rs_run;

typedef struct rs_canvas {
    rs_shape shape;

    /* The group that was examined last. */
    const rs_scene *scene;
    rs_footage footage;
    rs_lighting lightings[RS_GROUP_FRAMES];
    uint8_t *group_levels; /* a plane for each frame */

    /* The frame of the group that is in focus. Decisions on blobs read few of its pixels, so its
     * entries and those of its background are made on demand, by rs_look_at. */
    int focus;
    uint8_t *levels;
    float *frame;
    float *background;
    uint8_t *is_rendered; /* a flag for each patch */

    /* Working memory. The beliefs are two planes of a byte a pixel, which segment.c works in and
     * other steps borrow. */
    int8_t *beliefs[2];
    int16_t *columns; /* one row of sums down the window, with margins */
    int16_t *sums;    /* one row of sums over the whole window */
    rs_run *runs;
    rs_ridge ridge;
} rs_canvas;

/* False if memory is short; close it either way. It serves any scene of this shape. */
bool rs_canvas_open(rs_canvas *canvas, const rs_scene *scene);
void rs_canvas_close(rs_canvas *canvas);

uint64_t rs_canvas_bytes(rs_shape shape);

#endif
