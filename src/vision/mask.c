#include "vision/mask.h"

#include <math.h>
#include <string.h>

double mask_threshold(double noise, double contrast) {
    const double noise_levels = 4; /* Gaussian noise passes this in 1 of 16,000 grey pixels */
    const double contrast_share = 0.1;
    return contrast > 0 ? fmax(noise_levels * noise, contrast_share * contrast) : INFINITY;
}

/* Scaled before it is squared, so that data of any magnitude stays in range. */
static inline float squared_distance(float value, float background, float scale) {
    const float distance = (value - background) * scale;
    return distance * distance;
}

void mask_pixels(const float *frame, const float *background, size_t pixels, int channels,
                 double threshold, uint8_t *mask) {
    const float scale = (float)(1 / threshold);
    if (channels == 1) {
        for (size_t i = 0; i < pixels; i++)
            mask[i] = squared_distance(frame[i], background[i], scale) > 1 ? 255 : 0;
        return;
    }
    for (size_t i = 0; i < pixels; i++) {
        const float sum = squared_distance(frame[3 * i], background[3 * i], scale) +
                          squared_distance(frame[3 * i + 1], background[3 * i + 1], scale) +
                          squared_distance(frame[3 * i + 2], background[3 * i + 2], scale);
        mask[i] = sum > 3 ? 255 : 0;
    }
}

void mask_cut_out(const uint8_t *mask, const void *frame, size_t pixels, size_t pixel_size,
                  void *cut_out) {
    memset(cut_out, 0, pixels * pixel_size);
    const uint8_t *end = mask + pixels;
    for (const uint8_t *run = mask; (run = memchr(run, 255, (size_t)(end - run)));) {
        const size_t offset = (size_t)(run - mask) * pixel_size;
        const uint8_t *after = memchr(run, 0, (size_t)(end - run));
        after = after ? after : end;
        memcpy((char *)cut_out + offset, (const char *)frame + offset,
               (size_t)(after - run) * pixel_size);
        run = after;
    }
}
