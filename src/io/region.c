#include "io/region.h"

#include "io/image/image.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

/* A pixel's brightest channel, so that a region painted in any colour counts. */
static double brightness(frame_shape shape, const unsigned char *pixels, int64_t index) {
    double channels[3] = {NAN, NAN, NAN};
    samples_to_double(shape.type, pixels + index * shape.channels * sample_size(shape.type),
                      (size_t)shape.channels, channels);
    return fmax(channels[0], fmax(channels[1], channels[2]));
}

static bool take_picture(region *self, frame_shape shape, const void *pixels, failure *why) {
    const int64_t count = shape.width * shape.height;
    uint8_t *inside = malloc((size_t)count);
    if (!inside)
        return FAIL_MEMORY(why);
    double brightest = 0;
    for (int64_t i = 0; i < count; i++)
        brightest = fmax(brightest, brightness(shape, pixels, i));
    free(self->inside);
    *self = (region){self->path, {shape.width, shape.height, 1, SAMPLE_UINT8}, inside, 0};
    for (int64_t i = 0; i < count; i++) {
        inside[i] = brightness(shape, pixels, i) > brightest / 2 ? UINT8_MAX : 0;
        self->pixels += inside[i] != 0;
    }
    return self->pixels > 0 ||
           FAIL(why, "the region '%s' is all black; paint the pixels to solve white", self->path);
}

bool region_read(region *self, const char *path, failure *why) {
    *self = (region){.path = path};
    frame_shape shape;
    void *pixels = NULL;
    const bool ok =
        image_read(path, &shape, &pixels, why) && take_picture(self, shape, pixels, why);
    free(pixels);
    return ok;
}

bool region_fit(region *self, frame_shape stored, frame_shape solved, failure *why) {
    if (self->shape.width == solved.width && self->shape.height == solved.height)
        return true;
    if (self->shape.width != stored.width || self->shape.height != stored.height)
        return FAIL(why,
                    "the region '%s' is %" PRId64 "x%" PRId64 " but the frames are %" PRId64
                    "x%" PRId64 "; paint it on one of the frames",
                    self->path, self->shape.width, self->shape.height, stored.width, stored.height);
    const frame_shape shape = {solved.width, solved.height, 1, SAMPLE_UINT8};
    uint8_t *scaled = malloc(frame_bytes(shape));
    const bool ok = (scaled || FAIL_MEMORY(why)) &&
                    frame_convert(self->shape, self->inside, shape, scaled, why) &&
                    take_picture(self, shape, scaled, why);
    free(scaled);
    return ok;
}
