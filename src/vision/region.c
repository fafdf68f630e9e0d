#include "src/vision/region.h"

#include <math.h>
#include <string.h>

#include "src/base/memory.h"
#include "src/base/minmax.h"

enum {
    RUN = 512 /* entries that are converted at a time */
};

bool rs_region_open(rs_region *region, const rs_shape *shape, const uint8_t *inside) {
    region->inside = rs_allocate(shape->pixels, 1, 1);
    for (int64_t i = 0; region->inside != NULL && i < shape->pixels; i++) {
        region->inside[i] = inside[i] != 0 ? UINT8_MAX : 0;
    }
    return region->inside != NULL;
}

int64_t rs_region_length(const rs_region *region, const rs_shape *shape) {
    int64_t pixels = shape->pixels;
    for (int64_t i = 0; region->inside != NULL && i < shape->pixels; i++) {
        pixels -= region->inside[i] == 0;
    }
    return pixels * shape->channels;
}

double rs_region_choose_fill(const rs_region *region, const rs_shape *shape,
                             const rs_view *frames) {
    double mean = 0;
    int64_t count = 0;
    for (int64_t i = 0; i < shape->pixels; i++) {
        double pixel[3] = {NAN, NAN, NAN};
        rs_view_read(frames, i * shape->channels, 0, shape->channels, pixel);
        const double brightness = fmax(pixel[0], fmax(pixel[1], pixel[2]));
        if (region->inside[i] != 0 && !isnan(brightness)) {
            mean += (brightness - mean) / (double)++count;
        }
    }
    return rs_is_whole(frames->type) ? round(mean) : mean;
}

/* Entries of a frame whose pixels are all inside, or all outside. */
typedef struct span {
    int64_t first;
    int64_t count; /* 0 at the frame's end */
} span;

static span next_span(const rs_region *region, const rs_shape *shape, bool inside, span last) {
    int64_t start = (last.first + last.count) / shape->channels;
    while (start < shape->pixels && (region->inside[start] != 0) != inside) {
        start++;
    }
    int64_t end = start;
    while (end < shape->pixels && (region->inside[end] != 0) == inside) {
        end++;
    }
    return (span){start * shape->channels, (end - start) * shape->channels};
}

void rs_region_pack(const rs_region *region, const rs_shape *shape, size_t size, const void *frame,
                    void *packed) {
    char *to = packed;
    for (span s = {0}; (s = next_span(region, shape, true, s)).count > 0; to += s.count * size) {
        memcpy(to, (const char *)frame + s.first * size, s.count * size);
    }
}

void rs_region_unpack(const rs_region *region, const rs_shape *shape, size_t size, void *frame) {
    /* From the frame's end, the entries only ever move down, onto ones that have been read. */
    const int64_t length = rs_region_length(region, shape);
    char *from = (char *)frame + (shape->length - length) * size;
    memmove(from, frame, length * size);
    for (span s = {0}; (s = next_span(region, shape, true, s)).count > 0; from += s.count * size) {
        memmove((char *)frame + s.first * size, from, s.count * size);
    }
}

void rs_region_copy_outside(const rs_region *region, const rs_shape *shape, const rs_view *frames,
                            int64_t col, ranksplit_type type, void *frame) {
    for (span s = {0}; (s = next_span(region, shape, false, s)).count > 0;) {
        for (int64_t at = s.first; at < s.first + s.count; at += RUN) {
            const int64_t count = rs_min(RUN, s.first + s.count - at);
            double run[RUN];
            rs_view_read(frames, at, col, count, run);
            rs_store_run(frame, type, at, 1, run, count);
        }
    }
}

void rs_region_fill(const rs_region *region, const rs_shape *shape, double level,
                    ranksplit_type type, void *frame) {
    const rs_view flat = {&level, RANKSPLIT_DOUBLE, .rows = shape->length, .cols = 1};
    rs_region_copy_outside(region, shape, &flat, 0, type, frame);
}
