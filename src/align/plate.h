/* A plate is the picture plane that a run of frames is aligned on, as if a still camera with a
 * wider view had taken them. Their scene is learnt there, and their results are taken back. */
#ifndef RANKSPLIT_ALIGN_PLATE_H
#define RANKSPLIT_ALIGN_PLATE_H

#include "src/align/warp.h"

enum {
    RS_LARGEST_PLATE = 2 /* times a frame's area */
};

/* All zero is closed. */
typedef struct rs_plate {
    rs_shape shape;
    rs_shape frame_shape;
    int64_t count;        /* of its frames */
    rs_homography *poses; /* from each of them to the plate */
    uint8_t *views;       /* for each pixel, the keyframes that see it */
    /* 1 where they are enough to tell the scene from what passes, else 0. NULL is all 1. */
    uint8_t *is_known;
} rs_plate;

void rs_plate_close(rs_plate *plate);

/* Packed pictures on a plate. All zero is closed. */
typedef struct rs_easel {
    void *frame;
    uint8_t *missing;
    uint8_t *mask;
    void *background;
} rs_easel;

/* False if memory is short; close it either way. */
bool rs_easel_open(rs_easel *easel, const rs_plate *plate, ranksplit_type frame_type,
                   ranksplit_type background_type);
void rs_easel_close(rs_easel *easel);

/* Puts the plate's frame `index` on the easel, and returns it as a column. What it does not see is
 * missing. */
rs_view rs_plate_mount(const rs_plate *plate, int64_t index, const rs_picture *frame,
                       rs_easel *easel);

/* These two take the easel's results back to that frame, and spoil its marks. Where the plate knows
 * nothing, and outside the frame's region, the mask is 0 and the background is the frame. */
void rs_plate_return_mask(const rs_plate *plate, int64_t index, const rs_picture *frame,
                          rs_easel *easel, uint8_t *mask);
void rs_plate_return_background(const rs_plate *plate, int64_t index, const rs_picture *frame,
                                rs_easel *easel, ranksplit_type type, void *background);

#endif
