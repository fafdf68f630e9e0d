/* A pixel's covariance does not cover what moves in place: a gust bends a twig over pixels that it
 * seldom reaches, and over many of them at once, so that neighbours confirm each other. But the
 * misfit is then only a few times the flutter nearby, and the blob is small. So a blob is dropped
 * if, both in brightness and in hue,
 *
 *   sensitivity x mean misfit  <  mean flutter x 8 / (1 + area / 300),
 *
 * where the means are over a sample of its pixels, and the area is in squares of the radius.
 * The sensitivity is a factor because a higher one gives a blob a dim rim, which lowers its mean
 * misfit. */
#include "src/vision/flutter.h"

#include <float.h>
#include <math.h>

enum {
    BRIGHTNESS,
    HUE,
    BRIGHTNESS_FLUTTER,
    HUE_FLUTTER,
    AREA /* in squares of the radius */
};

static void hear_pixel(rs_canvas *canvas, int64_t pixel, const float *flutter, float *tally) {
    const int channels = canvas->shape.channels;
    const float misfit = rs_misfit_at(canvas, pixel);
    if (isnan(misfit)) {
        return;
    }
    float grey = 0;
    for (int64_t i = pixel * channels; i < (pixel + 1) * channels; i++) {
        grey += (canvas->frame[i] - canvas->background[i]) / (float)channels;
    }
    tally[BRIGHTNESS] += fabsf(grey);
    tally[BRIGHTNESS_FLUTTER] += flutter[0];
    if (channels > 1) {
        tally[HUE] += sqrtf(fmaxf(misfit * misfit - grey * grey, 0));
        tally[HUE_FLUTTER] += flutter[1];
    }
}

static void hear_flutter(rs_canvas *canvas, const uint8_t *marks, const rs_run *run,
                         const void *context, float *tally) {
    (void)marks;
    (void)context;
    const rs_shape *shape = &canvas->shape;
    const int64_t y = run->start / shape->width;
    const int64_t length = run->end - run->start;
    tally[AREA] += (float)length / (float)(shape->radius * shape->radius);
    /* Only every radius-th row is sampled, but a blob's first run always is, so that none is
     * missed. */
    if (y % shape->radius != 0 && run != canvas->runs + run->root) {
        return;
    }
    for (int64_t i = run->start + (length - 1) % shape->radius / 2; i < run->end;
         i += shape->radius) {
        const int64_t block =
            y / shape->block * shape->block_columns + i % shape->width / shape->block;
        hear_pixel(canvas, i, canvas->scene->flutter + block * shape->flutters, tally);
    }
}

/* Water changes mostly in brightness, so a boat may stand out by its hue alone. */
static bool is_flutter(const float *tally, const void *context) {
    const double *sensitivity = context;
    const float smallest_reach = 8; /* of a small patch, in deviations of the flutter */
    const float large = 300;        /* an area that needs half of that: 35x35 at 320x240 */
    const float reach =
        (float)fmin(smallest_reach / (1 + tally[AREA] / large) / *sensitivity, FLT_MAX);
    return tally[BRIGHTNESS] < reach * tally[BRIGHTNESS_FLUTTER] &&
           tally[HUE] <= reach * tally[HUE_FLUTTER];
}

void rs_drop_flutter(rs_canvas *canvas, double sensitivity, uint8_t *marks) {
    rs_judge_blobs(canvas, marks, &(rs_trial){hear_flutter, is_flutter, &sensitivity},
                   RS_BACKGROUND);
}
