/* Frames as the mask stage holds them: floats in a unit near their size, with NaN for missing. */
#ifndef RANKSPLIT_VISION_SHAPE_H
#define RANKSPLIT_VISION_SHAPE_H

#include <stdbool.h>

#include "src/base/view.h"

typedef struct rs_shape {
    int64_t width;
    int64_t height;
    int64_t pixels;
    int64_t length; /* pixels x channels */
    int channels;
    int moments; /* the distinct entries of a pixel's covariance: 1 or 6 */
    int radius;  /* of the window in which pixels count as neighbours */
} rs_shape;

ranksplit_error rs_check_frame_shape(int64_t width, int64_t height, int64_t channels,
                                     ranksplit_message *message);

/* For sizes that passed the check. */
rs_shape rs_frame_shape(int64_t width, int64_t height, int channels);

/* Reads count entries down a column, over unit. Huge ones are clipped, so that squares fit. */
void rs_read_entries(const rs_view *view, int64_t first_row, int64_t col, int64_t count,
                     double unit, float *out);

#endif
