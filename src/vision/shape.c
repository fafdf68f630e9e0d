#include "src/vision/shape.h"

#include <math.h>

#include "src/base/clones.h"
#include "src/base/minmax.h"
#include "src/base/structs.h"

enum {
    MOST_PIXELS = 1 << 30, /* places within a frame fit 32 bits */
    SIDE_A_RADIUS = 160,   /* so 5x5 windows at 320x240 */
    MOST_RADIUS = 4,
    RUN = 256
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
    const int64_t radius = lround(sqrt((double)pixels) / SIDE_A_RADIUS);
    return (rs_shape){.width = width,
                      .height = height,
                      .pixels = pixels,
                      .length = pixels * channels,
                      .channels = channels,
                      .moments = channels * (channels + 1) / 2,
                      .radius = (int)rs_max(1, rs_min(radius, MOST_RADIUS))};
}

RS_CLONED static void scale_bytes(const uint8_t *bytes, int64_t count, float scale,
                                  float *restrict out) {
    for (int64_t i = 0; i < count; i++) {
        out[i] = (float)bytes[i] * scale;
    }
}

void rs_read_entries(const rs_view *view, int64_t first_row, int64_t col, int64_t count,
                     double unit, float *out) {
    const double largest = 1e9;
    const double scale = 1 / unit;
    if (view->type == RANKSPLIT_UINT8 && view->row_step == 1 && view->missing == NULL &&
        UINT8_MAX * scale < largest) {
        scale_bytes((const uint8_t *)view->data + first_row + col * view->col_step, count,
                    (float)scale, out);
        return;
    }
    for (int64_t at = 0; at < count; at += RUN) {
        const int64_t size = rs_min(RUN, count - at);
        double run[RUN];
        rs_view_read(view, first_row + at, col, size, run);
        for (int64_t i = 0; i < size; i++) {
            const double entry = run[i] * scale;
            const double capped = entry > largest ? largest : entry;
            out[at + i] = (float)(capped < -largest ? -largest : capped);
        }
    }
}
