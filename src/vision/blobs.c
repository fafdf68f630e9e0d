#include "src/vision/blobs.h"

#include <math.h>
#include <string.h>

#include "src/base/minmax.h"

static int32_t root_of(rs_run *runs, int32_t run) {
    while (runs[run].root != run) {
        runs[run].root = runs[runs[run].root].root;
        run = runs[run].root;
    }
    return run;
}

static void join(rs_run *runs, int32_t a, int32_t b) {
    a = root_of(runs, a);
    b = root_of(runs, b);
    runs[a > b ? a : b].root = a > b ? b : a;
}

/* Lists the runs of one mark in marks of only background and object, and joins those that share an
 * edge. Returns how many there are. */
static int32_t find_runs(rs_canvas *canvas, const uint8_t *marks, int mark) {
    const int64_t width = canvas->shape.width;
    const int other = mark == RS_OBJECT ? RS_BACKGROUND : RS_OBJECT;
    rs_run *runs = canvas->runs;
    int32_t count = 0;
    int32_t above = 0;
    for (const uint8_t *row = marks; row < marks + canvas->shape.pixels; row += width) {
        const uint8_t *row_end = row + width;
        const int32_t first = count;
        for (const uint8_t *at = row; (at = memchr(at, mark, row_end - at)) != NULL; count++) {
            const uint8_t *end = memchr(at, other, row_end - at);
            end = end != NULL ? end : row_end;
            runs[count] = (rs_run){(int32_t)(at - marks), (int32_t)(end - marks), count, 0};
            while (above < first && runs[above].end + width <= runs[count].start) {
                above++;
            }
            for (int32_t i = above; i < first && runs[i].start + width < runs[count].end; i++) {
                join(runs, i, count);
            }
            at = end;
        }
        above = first;
    }
    for (int32_t i = 0; i < count; i++) {
        runs[i].root = runs[runs[i].root].root; /* earlier runs are done already */
    }
    return count;
}

static void paint(uint8_t *marks, const rs_run *run, int mark) {
    memset(marks + run->start, mark, run->end - run->start);
}

void rs_fill_holes(rs_canvas *canvas, uint8_t *marks) {
    const int32_t width = (int32_t)canvas->shape.width;
    const int32_t count = find_runs(canvas, marks, RS_BACKGROUND);
    rs_run *runs = canvas->runs;
    for (const rs_run *run = runs; run < runs + count; run++) {
        if (run->start < width || run->end > canvas->shape.pixels - width ||
            run->start % width == 0 || run->end % width == 0) {
            runs[run->root].tally = 1;
        }
    }
    for (const rs_run *run = runs; run < runs + count; run++) {
        if (runs[run->root].tally == 0) {
            paint(marks, run, RS_OBJECT);
        }
    }
}

static bool is_missing(const rs_canvas *canvas, int64_t pixel) {
    const float *entries = canvas->frame + pixel * canvas->shape.channels;
    return isnan(canvas->shape.channels == 1 ? entries[0] : entries[0] + entries[1] + entries[2]);
}

/* A place where a step from a pixel of an object leads to background. */
typedef struct crossing {
    int64_t pixel;
    int64_t step;
    int64_t ahead; /* steps that stay within the frame, forwards and backwards */
    int64_t behind;
} crossing;

typedef float crossing_fn(rs_canvas *canvas, const uint8_t *marks, crossing at, float parameter);

static inline float sum_over_outline(rs_canvas *canvas, const uint8_t *marks, const rs_run *run,
                                     crossing_fn *visit, float parameter) {
    const int64_t width = canvas->shape.width;
    const int64_t x = run->start % width;
    const int64_t y = run->start / width;
    const int64_t last_x = x + run->end - run->start - 1;
    const int64_t below = canvas->shape.height - 1 - y;
    float sum = 0;
    if (x > 0) {
        sum += visit(canvas, marks, (crossing){run->start, -1, x, width - 1 - x}, parameter);
    }
    if (last_x < width - 1) {
        const crossing right = {run->end - 1, 1, width - 1 - last_x, last_x};
        sum += visit(canvas, marks, right, parameter);
    }
    for (int64_t pixel = run->start; pixel < run->end; pixel++) {
        if (y > 0 && marks[pixel - width] == RS_BACKGROUND) {
            sum += visit(canvas, marks, (crossing){pixel, -width, y, below}, parameter);
        }
        if (below > 0 && marks[pixel + width] == RS_BACKGROUND) {
            sum += visit(canvas, marks, (crossing){pixel, width, below, y}, parameter);
        }
    }
    return sum;
}

typedef struct sides {
    int64_t inside;
    int64_t outside;
} sides;

/* The true edge is blurred, so its two sides are read some way from the outline. */
static sides sides_of(const rs_canvas *canvas, const uint8_t *marks, crossing at) {
    const int64_t reach = canvas->shape.radius + 1;
    int64_t inside = at.pixel;
    for (int64_t i = rs_min(reach, at.behind); i > 0 && marks[inside - at.step] == RS_OBJECT; i--) {
        inside -= at.step;
    }
    return (sides){inside, at.pixel + at.step * rs_min(reach, at.ahead)};
}

static float ghost_evidence(rs_canvas *canvas, const uint8_t *marks, crossing at, float ratio) {
    const int channels = canvas->shape.channels;
    const sides edge = sides_of(canvas, marks, at);
    float sum = 0;
    for (int c = 0; c < channels; c++) {
        const int64_t a = edge.inside * channels + c;
        const int64_t b = edge.outside * channels + c;
        sum += fabsf(canvas->background[a] - canvas->background[b]) -
               ratio * fabsf(canvas->frame[a] - canvas->frame[b]);
    }
    return isnan(sum) ? 0 : sum;
}

static float glow_evidence(rs_canvas *canvas, const uint8_t *marks, crossing at, float ratio) {
    const int channels = canvas->shape.channels;
    const sides edge = sides_of(canvas, marks, at);
    float sum = 0;
    for (int c = 0; c < channels; c++) {
        const int64_t a = edge.inside * channels + c;
        const int64_t b = edge.outside * channels + c;
        const float inside = canvas->frame[a] - canvas->background[a];
        const float outside = canvas->frame[b] - canvas->background[b];
        sum += fabsf(inside) - ratio * fabsf(inside - outside);
    }
    return isnan(sum) ? 0 : sum;
}

/* Gives this mark to each object whose evidence sums to more than 0. */
static inline void judge_objects(rs_canvas *canvas, uint8_t *marks, crossing_fn *evidence,
                                 float ratio, int mark) {
    const int32_t count = find_runs(canvas, marks, RS_OBJECT);
    rs_run *runs = canvas->runs;
    for (const rs_run *run = runs; run < runs + count; run++) {
        runs[run->root].tally += sum_over_outline(canvas, marks, run, evidence, ratio);
    }
    for (const rs_run *run = runs; run < runs + count; run++) {
        if (runs[run->root].tally > 0) {
            paint(marks, run, mark);
        }
    }
}

void rs_mark_ghosts(rs_canvas *canvas, double ratio, uint8_t *marks) {
    judge_objects(canvas, marks, ghost_evidence, (float)ratio, RS_GHOST);
}

void rs_drop_glows(rs_canvas *canvas, uint8_t *marks) {
    const float ratio = 2.5F; /* of the misfit to its step at the outline; an object has 1 */
    judge_objects(canvas, marks, glow_evidence, ratio, RS_BACKGROUND);
}

/* Clears pixels in beliefs[0], from the outline inwards, up to `share` of the edge's height. */
static float trim_crossing(rs_canvas *canvas, const uint8_t *marks, crossing at, float share) {
    (void)marks;
    const int64_t blur = 2; /* pixels, from the lens and from subsampled colour */
    const int64_t reach = rs_min(blur, at.behind);
    const uint8_t *levels = canvas->levels + at.pixel;
    int64_t peak = 0;
    for (int64_t i = 1; i <= reach; i++) {
        peak = rs_max(peak, levels[-i * at.step]);
    }
    for (int64_t i = 0; i < reach && (float)levels[-i * at.step] < share * (float)peak; i++) {
        const int64_t pixel = at.pixel - i * at.step;
        if (!is_missing(canvas, pixel)) {
            canvas->beliefs[0][pixel] = RS_BACKGROUND;
        }
    }
    return 0;
}

void rs_trim_halos(rs_canvas *canvas, uint8_t *marks) {
    const float share = 0.4F; /* a little below half, where a blurred step has its true edge */
    const int32_t count = find_runs(canvas, marks, RS_OBJECT);
    memcpy(canvas->beliefs[0], marks, canvas->shape.pixels);
    for (const rs_run *run = canvas->runs; run < canvas->runs + count; run++) {
        sum_over_outline(canvas, marks, run, trim_crossing, share);
    }
    memcpy(marks, canvas->beliefs[0], canvas->shape.pixels);
}
