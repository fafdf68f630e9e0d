/* The sizes of a frame. Its entries run row by row, with a pixel's channels side by side. */
#ifndef RANKSPLIT_VISION_SHAPE_H
#define RANKSPLIT_VISION_SHAPE_H

#include <stdbool.h>

#include "src/base/view.h"

enum {
    RS_MOST_RADIUS = 4
};

typedef struct rs_shape {
    int64_t width;
    int64_t height;
    int64_t pixels;
    int64_t length; /* pixels x channels */
    int channels;
    int moments; /* the distinct entries of a pixel's covariance: 1 or 6 */
    int radius;  /* of the window in which pixels count as neighbours */
    int block;   /* the side of the squares for which flutter is kept, in pixels */
    int64_t block_columns;
    int64_t block_rows;
    int flutters; /* kinds of flutter: of brightness, and in colour frames of hue */
} rs_shape;

ranksplit_error rs_check_frame_shape(int64_t width, int64_t height, int64_t channels,
                                     ranksplit_message *message);

/* For sizes that passed the check. */
rs_shape rs_frame_shape(int64_t width, int64_t height, int channels);

#endif
