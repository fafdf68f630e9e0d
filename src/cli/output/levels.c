#include "cli/output/levels.h"

#include <string.h>

enum {
    CHUNK = 2048
};

static inline int32_t quantize(float value, float black, float scale, float top) {
    float level = (value - black) * scale + 0.5F;
    level = level > 0 ? level : 0;
    return (int32_t)(level < top ? level : top);
}

void quantize_levels(sample_type from, const void *values, size_t count, level_range range,
                     sample_type to, void *pixels) {
    const float top = to == SAMPLE_UINT8 ? UINT8_MAX : UINT16_MAX;
    if (from == to && range.black == 0 && range.white == top) {
        memcpy(pixels, values, count * sample_size(to));
        return;
    }
    const float black = (float)range.black;
    const float scale = range.white > range.black ? (float)(top / (range.white - range.black)) : 0;
    float run[CHUNK];
    for (size_t first = 0; first < count; first += CHUNK) {
        const size_t length = count - first < CHUNK ? count - first : CHUNK;
        samples_to_float(from, (const char *)values + first * sample_size(from), length, run);
        if (to == SAMPLE_UINT8)
            for (size_t i = 0; i < length; i++)
                ((uint8_t *)pixels)[first + i] = (uint8_t)quantize(run[i], black, scale, top);
        else
            for (size_t i = 0; i < length; i++)
                ((uint16_t *)pixels)[first + i] = (uint16_t)quantize(run[i], black, scale, top);
    }
}

void keep_under_mask(const uint8_t *mask, size_t count, size_t pixel_size, void *pixels) {
    const uint8_t *end = mask + count;
    for (const uint8_t *run = mask; (run = memchr(run, 0, (size_t)(end - run)));) {
        const uint8_t *after = memchr(run, UINT8_MAX, (size_t)(end - run));
        after = after ? after : end;
        memset((char *)pixels + (run - mask) * pixel_size, 0, (size_t)(after - run) * pixel_size);
        run = after;
    }
}
