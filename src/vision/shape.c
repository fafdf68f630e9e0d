#include "src/vision/shape.h"

#include <math.h>

#include "src/base/minmax.h"
#include "src/base/structs.h"

enum {
    MOST_PIXELS = 1 << 30, /* places within a frame fit 32 bits */
    RADII_PER_BLOCK = 4,
    SIDE_PER_RADIUS = 160 /* so 5x5 windows at 320x240 */
};

ranksplit_error rs_check_frame_shape(int64_t width, int64_t height, int64_t channels,
                                     ranksplit_message *message) {
    RS_REQUIRE(width > 0 && height > 0 && width <= MOST_PIXELS / height,
               "a frame of %lldx%lld pixels is empty or too large", (long long)width,
               (long long)height);
    RS_REQUIRE(channels == 1 || channels == 3, "a frame has 1 or 3 channels, not %lld",
               (long long)channels);
    return RANKSPLIT_OK;
}

rs_shape rs_frame_shape(int64_t width, int64_t height, int channels) {
    const int64_t pixels = width * height;
    const int64_t scale = lround(sqrt((double)pixels) / SIDE_PER_RADIUS);
    const int radius = (int)rs_max(1, rs_min(scale, RS_MOST_RADIUS));
    const int block = RADII_PER_BLOCK * radius;
    return (rs_shape){.width = width,
                      .height = height,
                      .pixels = pixels,
                      .length = pixels * channels,
                      .channels = channels,
                      .moments = channels * (channels + 1) / 2,
                      .radius = radius,
                      .flutters = channels == 1 ? 1 : 2,
                      .block = block,
                      .block_columns = rs_divide_up(width, block),
                      .block_rows = rs_divide_up(height, block)};
}
