/* A copy of the frames that a scene is learnt from. */
#ifndef RANKSPLIT_MODEL_KEYFRAMES_H
#define RANKSPLIT_MODEL_KEYFRAMES_H

#include "src/vision/learn.h"

/* All zero is closed. */
typedef struct rs_keyframes {
    rs_shape shape;
    ranksplit_type type;
    int64_t room;
    int64_t count;
    char *entries;
    uint8_t *missing; /* NULL until a frame has marks */
} rs_keyframes;

/* False if memory is short; close them either way. */
bool rs_keyframes_open(rs_keyframes *keyframes, rs_shape shape, ranksplit_type type, int64_t room);
void rs_keyframes_close(rs_keyframes *keyframes);

/* Appends a column, which holds a whole frame or only the entries inside the region. False if
 * memory is short. */
bool rs_keyframes_add(rs_keyframes *keyframes, const rs_view *frames, int64_t col,
                      const rs_region *region);

/* Gives every frame the region's fill outside. */
void rs_keyframes_fill(rs_keyframes *keyframes, const rs_region *region);

rs_view rs_keyframes_view(const rs_keyframes *keyframes);

#endif
