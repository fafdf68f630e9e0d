/* Makes and writes the pictures of a frame from the frame and its background. A painter is for one
 * thread. */
#ifndef RANKSPLIT_CLI_PAINTER_H
#define RANKSPLIT_CLI_PAINTER_H

#include "io/frame.h"
#include "vision/levels.h"

typedef struct picture_style {
    frame_shape input;
    level_range levels; /* the data's values at a picture's black and white */
    double mask_threshold;
    int outputs;
} picture_style;

typedef struct painter painter;

/* NULL if out of memory. */
painter *painter_new(const picture_style *style);

/* Writes folder/mask/name.png and so on; those folders must exist. */
bool painter_write(painter *self, const void *frame, const float *background, const char *folder,
                   const char *name, failure *why);

void painter_free(painter *self);

#endif
