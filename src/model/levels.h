/* The data's values at a picture's black and white. They also tell a model's depth. */
#ifndef RANKSPLIT_MODEL_LEVELS_H
#define RANKSPLIT_MODEL_LEVELS_H

#include <math.h>

#include "src/base/view.h"

typedef struct rs_levels {
    double black;
    double white;
} rs_levels;

/* No frames have been seen: it widens to those of the first. */
#define RS_NO_LEVELS ((rs_levels){INFINITY, -INFINITY})

/* Widens the levels to the frames' least and greatest entry. Bytes always span 0 to 255. */
void rs_levels_widen(rs_levels *levels, const rs_view *frames);

/* For looking at frames in 8 bits: the widened levels, or 0 to 0 if all was missing. */
rs_levels rs_preview_levels(rs_levels widened);

/* For files: the same, except that an integer type always spans its whole range. */
rs_levels rs_picture_levels(rs_levels widened, ranksplit_type type);

/* 8 or 16; 0 for the levels of other types. */
int rs_levels_depth(rs_levels levels);

#endif
