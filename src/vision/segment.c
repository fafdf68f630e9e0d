/* All in bytes and 16-bit sums, of which a vector holds many. */
#include "src/vision/segment.h"

#include <string.h>

#include "src/base/clones.h"
#include "src/base/minmax.h"

enum {
    SURE = RS_THRESHOLD_LEVEL, /* beliefs run from -SURE, background, to SURE */
    FRACTION_BITS = 8
};

/* Sets canvas->sums to the sums over the windows around row y. Call it for each row in turn.
 * The frame's border is repeated outwards. */
RS_CLONED static void sum_windows(rs_canvas *canvas, const int8_t *plane, int radius, int64_t y) {
    const int64_t width = canvas->shape.width;
    const int64_t last = canvas->shape.height - 1;
    int16_t *restrict columns = canvas->columns + radius;
    int16_t *restrict sums = canvas->sums;
    if (y == 0) {
        memset(columns, 0, width * sizeof *columns);
        for (int64_t k = -radius - 1; k < radius; k++) {
            const int8_t *row = plane + rs_max(0, rs_min(k, last)) * width;
            for (int64_t x = 0; x < width; x++) {
                columns[x] = (int16_t)(columns[x] + row[x]);
            }
        }
    }
    const int8_t *entering = plane + rs_min(y + radius, last) * width;
    const int8_t *leaving = plane + rs_max(y - radius - 1, 0) * width;
    for (int64_t x = 0; x < width; x++) {
        sums[x] = columns[x] = (int16_t)(columns[x] + entering[x] - leaving[x]);
    }
    for (int64_t k = 1; k <= radius; k++) {
        columns[-k] = columns[0];
        columns[width - 1 + k] = columns[width - 1];
    }
    for (int64_t k = 1; k <= radius; k++) {
        for (int64_t x = 0; x < width; x++) {
            sums[x] = (int16_t)(sums[x] + columns[x - k] + columns[x + k]);
        }
    }
}

static int window_area(int radius) {
    return (2 * radius + 1) * (2 * radius + 1);
}

/* out is 1 where the window holds at least `least` ones: a dilation or an erosion. */
RS_CLONED static void keep_where(rs_canvas *canvas, const int8_t *plane, int radius, int16_t least,
                                 int8_t *restrict out) {
    const int64_t width = canvas->shape.width;
    const int16_t *sums = canvas->sums;
    for (int64_t y = 0; y < canvas->shape.height; y++, out += width) {
        sum_windows(canvas, plane, radius, y);
        for (int64_t x = 0; x < width; x++) {
            out[x] = (int8_t)(sums[x] >= least);
        }
    }
}

static inline int8_t belief_from(int16_t support) {
    const int16_t capped = (int16_t)(support < SURE ? support : SURE);
    return (int8_t)(capped > -SURE ? capped : -SURE);
}

/* A mean-field step of an Ising model: a pixel's own evidence, plus `coupling` times the mean
 * belief around it. So no neighbourhood outvotes a distance of 1 + coupling thresholds. */
RS_CLONED static void consult_neighbours(rs_canvas *canvas, const int8_t *before,
                                         int8_t *restrict after) {
    const int coupling = 3;
    const int radius = canvas->shape.radius;
    const int64_t width = canvas->shape.width;
    const int area = window_area(radius);
    const int16_t factor = (int16_t)(((coupling << FRACTION_BITS) + area / 2) / area);
    const uint8_t *levels = canvas->levels;
    const int16_t *sums = canvas->sums;
    for (int64_t y = 0; y < canvas->shape.height; y++, levels += width, after += width) {
        sum_windows(canvas, before, radius, y);
        for (int64_t x = 0; x < width; x++) {
            const int16_t pull = (int16_t)((int16_t)(sums[x] * factor) >> FRACTION_BITS);
            after[x] = belief_from((int16_t)(levels[x] - RS_THRESHOLD_LEVEL + pull));
        }
    }
}

RS_CLONED static void decide(rs_canvas *canvas) {
    const int64_t pixels = canvas->shape.pixels;
    const uint8_t *levels = canvas->levels;
    int8_t *beliefs = canvas->beliefs[0];
    for (int64_t i = 0; i < pixels; i++) {
        beliefs[i] = belief_from((int16_t)(levels[i] - RS_THRESHOLD_LEVEL));
    }
    consult_neighbours(canvas, beliefs, canvas->beliefs[1]);
    consult_neighbours(canvas, canvas->beliefs[1], beliefs);
    for (int64_t i = 0; i < pixels; i++) {
        beliefs[i] = (int8_t)(beliefs[i] >= 0);
    }
}

void rs_find_objects(rs_canvas *canvas, const rs_scene *scene, double sensitivity, uint8_t *marks) {
    const int radius = canvas->shape.radius;
    rs_scene_levels(scene, canvas->frame, canvas->background, sensitivity, canvas->levels);
    decide(canvas);
    /* A closing bridges the parts of an object that happen to match the background. */
    keep_where(canvas, canvas->beliefs[0], radius, 1, canvas->beliefs[1]);
    keep_where(canvas, canvas->beliefs[1], radius, (int16_t)window_area(radius), (int8_t *)marks);
    rs_fill_holes(canvas, marks);
}

/* out is `value` where marks has this mark, else 0. The two may be the same. */
static void select_mark(const uint8_t *marks, int64_t pixels, uint8_t mark, uint8_t value,
                        uint8_t *out) {
#pragma omp simd
    for (int64_t i = 0; i < pixels; i++) {
        out[i] = marks[i] == mark ? value : 0;
    }
}

void rs_select_around(rs_canvas *canvas, int mark, int radius, uint8_t *marks) {
    select_mark(marks, canvas->shape.pixels, (uint8_t)mark, 1, (uint8_t *)canvas->beliefs[0]);
    keep_where(canvas, canvas->beliefs[0], radius, 1, (int8_t *)marks);
}

bool rs_is_mostly_changed(const rs_shape *shape, const uint8_t *marks) {
    uint32_t objects = 0;
    for (int64_t i = 0; i < shape->pixels; i++) {
        objects += marks[i];
    }
    return objects > shape->pixels / 3;
}

void rs_make_mask(rs_canvas *canvas, const rs_scene *scene, double sensitivity, uint8_t *mask) {
    const int64_t pixels = canvas->shape.pixels;
    if (!scene->refined) {
        rs_scene_levels(scene, canvas->frame, canvas->background, sensitivity, mask);
        for (int64_t i = 0; i < pixels; i++) {
            mask[i] = mask[i] >= RS_THRESHOLD_LEVEL ? UINT8_MAX : 0;
        }
        return;
    }
    const double clear_ghost = 2; /* stricter than in learning: a lost object costs more */
    rs_find_objects(canvas, scene, sensitivity, mask);
    rs_trim_halos(canvas, mask);
    rs_mark_ghosts(canvas, clear_ghost, mask);
    select_mark(mask, pixels, RS_OBJECT, UINT8_MAX, mask);
}
