#include "cli/output/levels.h"

#include <string.h>

enum {
    CHUNK = 2048
};

static inline int32_t round_and_clip(float level, float top) {
    const float raised = level > 0 ? level + 0.5F : 0;
    return (int32_t)(raised < top ? raised : top);
}

/* Sets levels to (values - black) x scale. Doubles are narrowed only afterwards, since a float may
 * hold neither their size nor their differences. */
static void scale_levels(sample_type type, const void *values, size_t count, double black,
                         double scale, float *levels) {
    if (type == SAMPLE_DOUBLE) {
        for (size_t i = 0; i < count; i++)
            levels[i] = (float)((((const double *)values)[i] - black) * scale);
        return;
    }
    samples_to_float(type, values, count, levels);
    for (size_t i = 0; i < count; i++)
        levels[i] = (levels[i] - (float)black) * (float)scale;
}

void quantize_levels(sample_type from, const void *values, size_t count, level_range range,
                     sample_type to, void *pixels) {
    const float top = to == SAMPLE_UINT8 ? UINT8_MAX : UINT16_MAX;
    if (from == to && range.black == 0 && range.white == top) {
        memcpy(pixels, values, count * sample_size(to));
        return;
    }
    const double scale = range.white > range.black ? top / (range.white - range.black) : 0;
    float run[CHUNK];
    for (size_t first = 0; first < count; first += CHUNK) {
        const size_t length = count - first < CHUNK ? count - first : CHUNK;
        scale_levels(from, (const char *)values + first * sample_size(from), length, range.black,
                     scale, run);
        if (to == SAMPLE_UINT8)
            for (size_t i = 0; i < length; i++)
                ((uint8_t *)pixels)[first + i] = (uint8_t)round_and_clip(run[i], top);
        else
            for (size_t i = 0; i < length; i++)
                ((uint16_t *)pixels)[first + i] = (uint16_t)round_and_clip(run[i], top);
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
