#include "vision/levels.h"

#include <math.h>
#include <stdint.h>
#include <stdlib.h>

enum {
    CHUNK = 4096
};

level_range extreme_levels(sample_type type, const void *samples, size_t count) {
    level_range range = {INFINITY, -INFINITY};
    double values[CHUNK];
    for (size_t first = 0; first < count; first += CHUNK) {
        const size_t length = count - first < CHUNK ? count - first : CHUNK;
        samples_to_double(type, (const char *)samples + first * sample_size(type), length, values);
        for (size_t i = 0; i < length; i++) {
            range.black = values[i] < range.black ? values[i] : range.black;
            range.white = values[i] > range.white ? values[i] : range.white;
        }
    }
    return range.black <= range.white ? range : (level_range){0, 0};
}

static int compare_values(const void *left, const void *right) {
    const double a = *(const double *)left;
    const double b = *(const double *)right;
    return (a > b) - (a < b);
}

double scene_contrast(sample_type type, const void *samples, size_t count) {
    /* A fixed stride could keep hitting one pixel or channel; golden-ratio steps cannot. */
    const double golden = 0.6180339887498949;
    double values[CHUNK];
    size_t found = 0;
    for (int i = 0; i < CHUNK && count > 0; i++) {
        const size_t place = (size_t)(fmod(i * golden, 1) * (double)count);
        samples_to_double(type, (const char *)samples + place * sample_size(type), 1,
                          &values[found]);
        found += !isnan(values[found]);
    }
    qsort(values, found, sizeof *values, compare_values);
    const double spread = found > 0 ? values[found - 1 - found / 100] - values[found / 100] : 0;
    if (spread > 0)
        return spread;
    const level_range range = extreme_levels(type, samples, count);
    return range.white - range.black;
}

static inline int32_t quantize(float value, float black, float scale, float top) {
    float level = (value - black) * scale + 0.5F;
    level = level > 0 ? level : 0;
    return (int32_t)(level < top ? level : top);
}

void quantize_levels(const float *values, size_t count, level_range range, sample_type type,
                     void *pixels) {
    const float top = type == SAMPLE_UINT8 ? UINT8_MAX : UINT16_MAX;
    const float black = (float)range.black;
    const float scale = range.white > range.black ? (float)(top / (range.white - range.black)) : 0;
    if (type == SAMPLE_UINT8)
        for (size_t i = 0; i < count; i++)
            ((uint8_t *)pixels)[i] = (uint8_t)quantize(values[i], black, scale, top);
    else
        for (size_t i = 0; i < count; i++)
            ((uint16_t *)pixels)[i] = (uint16_t)quantize(values[i], black, scale, top);
}
