/* Each pixel holds a belief between -SURE and SURE, which starts as its level less the threshold.
 * Two mean-field steps of an Ising model then set
 *
 *   belief = level - threshold + 3 x the mean belief in the window around the pixel,
 *
 * clipped to that range. A pixel whose belief ends at 0 or more is an object's. A closing and the
 * filling of holes join the parts. All is done in bytes and 16-bit sums, of which a vector holds
 * many. */
#include "src/vision/segment.h"

#include <string.h>

#include "src/base/clones.h"
#include "src/base/minmax.h"

enum {
    SURE = RS_THRESHOLD_LEVEL, /* beliefs run from -SURE, background, to SURE */
    FRACTION_BITS = 8
};

/* With a constant radius, the inner loop unrolls and the outer one is vectorised. */
static inline void sum_across(const int16_t *columns, int radius, int64_t width,
                              int16_t *restrict sums) {
    for (int64_t x = 0; x < width; x++) {
        int16_t sum = columns[x];
        for (int k = 1; k <= radius; k++) {
            sum = (int16_t)(sum + columns[x - k] + columns[x + k]);
        }
        sums[x] = sum;
    }
}

/* Sets canvas->sums to the sums over the windows around row y. Call it for each row in turn.
 * The frame's border is repeated outwards. */
RS_CLONED static void sum_windows(rs_canvas *canvas, const int8_t *plane, int64_t y) {
    const int radius = canvas->shape.radius;
    const int64_t width = canvas->shape.width;
    const int64_t last = canvas->shape.height - 1;
    int16_t *restrict columns = canvas->columns + RS_ROW_MARGIN;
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
        columns[x] = (int16_t)(columns[x] + entering[x] - leaving[x]);
    }
    for (int64_t k = 1; k <= radius; k++) {
        columns[-k] = columns[0];
        columns[width - 1 + k] = columns[width - 1];
    }
    _Static_assert(RS_MOST_RADIUS == 4, "each radius has a case");
    switch (radius) {
    case 1:
        sum_across(columns, 1, width, canvas->sums);
        break;
    case 2:
        sum_across(columns, 2, width, canvas->sums);
        break;
    case 3:
        sum_across(columns, 3, width, canvas->sums);
        break;
    default:
        sum_across(columns, 4, width, canvas->sums);
    }
}

static int window_area(int radius) {
    return (2 * radius + 1) * (2 * radius + 1);
}

/* out is 1 where the window holds at least `least` ones: a dilation or an erosion. */
RS_CLONED static void keep_where(rs_canvas *canvas, const int8_t *plane, int16_t least,
                                 int8_t *restrict out) {
    const int64_t width = canvas->shape.width;
    const int16_t *sums = canvas->sums;
    for (int64_t y = 0; y < canvas->shape.height; y++, out += width) {
        sum_windows(canvas, plane, y);
        for (int64_t x = 0; x < width; x++) {
            out[x] = (int8_t)(sums[x] >= least);
        }
    }
}

static inline int8_t belief_from(int16_t support) {
    const int16_t capped = (int16_t)(support < SURE ? support : SURE);
    return (int8_t)(capped > -SURE ? capped : -SURE);
}

/* One mean-field step. Since beliefs are clipped, no neighbourhood outvotes a pixel that lies 1 +
 * coupling thresholds from the background. */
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
        sum_windows(canvas, before, y);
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

/* Turns the ones in beliefs[0] into marks. A closing bridges the parts of an object that happen to
 * match the background. */
static void join_parts(rs_canvas *canvas, uint8_t *marks) {
    const int16_t all = (int16_t)window_area(canvas->shape.radius);
    keep_where(canvas, canvas->beliefs[0], 1, canvas->beliefs[1]);
    keep_where(canvas, canvas->beliefs[1], all, (int8_t *)marks);
    rs_fill_holes(canvas, marks);
}

void rs_find_objects(rs_canvas *canvas, uint8_t *marks) {
    decide(canvas);
    join_parts(canvas, marks);
}

void rs_keep_around_cores(rs_canvas *canvas, uint8_t *marks) {
    const int64_t pixels = canvas->shape.pixels;
    uint8_t *kept = (uint8_t *)canvas->beliefs[0];
    const int16_t third = (int16_t)(window_area(canvas->shape.radius) / 3);
    keep_where(canvas, canvas->beliefs[1], third, canvas->beliefs[0]);
    join_parts(canvas, kept);
#pragma omp simd
    for (int64_t i = 0; i < pixels; i++) {
        marks[i] &= kept[i];
    }
}

void rs_select_mark(const uint8_t *marks, int64_t pixels, uint8_t mark, uint8_t value,
                    uint8_t *out) {
#pragma omp simd
    for (int64_t i = 0; i < pixels; i++) {
        out[i] = marks[i] == mark ? value : 0;
    }
}

void rs_select_around(rs_canvas *canvas, const uint8_t *marks, uint8_t mark, bool twice,
                      uint8_t *out) {
    rs_select_mark(marks, canvas->shape.pixels, mark, 1, (uint8_t *)canvas->beliefs[0]);
    if (twice) {
        keep_where(canvas, canvas->beliefs[0], 1, canvas->beliefs[1]);
    }
    keep_where(canvas, canvas->beliefs[twice], 1, (int8_t *)out);
}
