/* Frames as the mask stage reads them: floats in a unit near their size, with NaN for missing. */
#ifndef RANKSPLIT_VISION_FOOTAGE_H
#define RANKSPLIT_VISION_FOOTAGE_H

#include "src/vision/shape.h"

typedef struct rs_footage {
    rs_view frames; /* whole frames as columns, in any layout */
    double unit;
    int channels;
    const uint8_t *inside; /* NULL, or a byte a pixel; a pixel with 0 reads as missing */
} rs_footage;

/* Reads count entries down a column and divides them by the unit. Huge ones are clipped, so that
 * their squares fit a float. */
void rs_read_entries(const rs_view *view, int64_t first_row, int64_t col, int64_t count,
                     double unit, float *out);

/* Reads all channels of some consecutive pixels of one frame. */
void rs_read_pixels(const rs_footage *footage, int64_t frame, int64_t first_pixel, int64_t pixels,
                    float *out);

/* Writes count values, times unit, to data from entry `offset` on. Integers are rounded and
 * clipped, and nonneg clips the other types at 0. */
void rs_write_entries(const float *values, int64_t count, double unit, bool nonneg,
                      ranksplit_type type, void *data, int64_t offset);

#endif
