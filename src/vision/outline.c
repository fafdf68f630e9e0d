/* With F the frame, B its background, and r = F - B, a blob is
 *
 *   a ghost  if, across its outline,  sum |step of B|  >  ratio x sum |step of F|;
 *   a glow   if, across its outline,  sum |r inside|  >  2.5 x sum |step of r|;
 *   lit      if, within it, the steps of F mostly go the same way as those of B.
 *
 * So a ghost has its edge in the background, a glow has no edge at all, and light leaves the
 * scene's texture visible. A blob counts as light if it is lit, or if it is a large glow. */
#include "src/vision/outline.h"

#include <math.h>
#include <string.h>

#include "src/base/minmax.h"

/* A place where a step from a pixel of an object leads to background. */
typedef struct crossing {
    int64_t pixel;
    int64_t step;
    int64_t ahead; /* steps that stay within the frame, forwards and backwards */
    int64_t behind;
} crossing;

typedef float crossing_fn(rs_canvas *canvas, const uint8_t *marks, crossing at,
                          const void *context);

static inline float sum_over_outline(rs_canvas *canvas, const uint8_t *marks, const rs_run *run,
                                     crossing_fn *visit, const void *context) {
    const int64_t width = canvas->shape.width;
    const int64_t x = run->start % width;
    const int64_t y = run->start / width;
    const int64_t last_x = x + run->end - run->start - 1;
    const int64_t below = canvas->shape.height - 1 - y;
    float sum = 0;
    if (x > 0) {
        sum += visit(canvas, marks, (crossing){run->start, -1, x, width - 1 - x}, context);
    }
    if (last_x < width - 1) {
        const crossing right = {run->end - 1, 1, width - 1 - last_x, last_x};
        sum += visit(canvas, marks, right, context);
    }
    for (int64_t pixel = run->start; pixel < run->end; pixel++) {
        if (y > 0 && marks[pixel - width] == RS_BACKGROUND) {
            sum += visit(canvas, marks, (crossing){pixel, -width, y, below}, context);
        }
        if (below > 0 && marks[pixel + width] == RS_BACKGROUND) {
            sum += visit(canvas, marks, (crossing){pixel, width, below, y}, context);
        }
    }
    return sum;
}

/* One channel on one side of an outline. */
typedef struct side {
    float frame;
    float background;
} side;

/* A test of an outline. Its evidence is above 0 where a channel speaks for the test. */
typedef struct edge_test {
    float (*evidence)(side inside, side outside, float ratio);
    float ratio;
} edge_test;

static float ghost_evidence(side inside, side outside, float ratio) {
    return fabsf(inside.background - outside.background) -
           ratio * fabsf(inside.frame - outside.frame);
}

static float glow_evidence(side inside, side outside, float ratio) {
    const float misfit = inside.frame - inside.background;
    return fabsf(misfit) - ratio * fabsf(misfit - (outside.frame - outside.background));
}

/* Sums an edge_test's evidence over the channels; it is 0 if one is missing. The true edge is
 * blurred, so its two sides are read some way from the outline. */
static inline float test_crossing(rs_canvas *canvas, const uint8_t *marks, crossing at,
                                  const void *context) {
    const edge_test *test = context;
    const int64_t reach = canvas->shape.radius + 1;
    int64_t pixel = at.pixel;
    for (int64_t i = rs_min(reach, at.behind); i > 0 && marks[pixel - at.step] == RS_OBJECT; i--) {
        pixel -= at.step;
    }
    const int64_t in = rs_look_at(canvas, pixel);
    const int64_t out = rs_look_at(canvas, at.pixel + at.step * rs_min(reach, at.ahead));
    float sum = 0;
    for (int c = 0; c < canvas->shape.channels; c++) {
        const side inside = {canvas->frame[in + c], canvas->background[in + c]};
        const side outside = {canvas->frame[out + c], canvas->background[out + c]};
        sum += test->evidence(inside, outside, test->ratio);
    }
    return isnan(sum) ? 0 : sum;
}

static void hear_edge(rs_canvas *canvas, const uint8_t *marks, const rs_run *run, const void *test,
                      float *tally) {
    tally[0] += sum_over_outline(canvas, marks, run, test_crossing, test);
}

void rs_mark_ghosts(rs_canvas *canvas, double ratio, uint8_t *marks) {
    const edge_test test = {ghost_evidence, (float)ratio};
    rs_judge_blobs(canvas, marks, &(rs_trial){hear_edge, NULL, &test}, RS_GHOST);
}

/* The tallies of the trial for light. */
enum {
    AGREEMENT,
    WEIGHT,
    SQUARES,
    GLOW,
    AREA
};

/* Adds the step between two pixels, if both differ from the background. */
static void compare_steps(rs_canvas *canvas, int64_t pixel, int64_t other, rs_texture *texture) {
    if (canvas->levels[pixel] < RS_THRESHOLD_LEVEL || canvas->levels[other] < RS_THRESHOLD_LEVEL) {
        return;
    }
    const int64_t a = rs_look_at(canvas, pixel);
    const int64_t b = rs_look_at(canvas, other);
    float seen = 0;
    float known = 0;
    for (int c = 0; c < canvas->shape.channels; c++) {
        seen += canvas->frame[a + c] - canvas->frame[b + c];
        known += canvas->background[a + c] - canvas->background[b + c];
    }
    rs_add_step(texture, seen, known);
}

static void hear_light(rs_canvas *canvas, const uint8_t *marks, const rs_run *run,
                       const void *context, float *tally) {
    (void)context;
    const rs_shape *shape = &canvas->shape;
    const float ratio = 2.5F; /* of a glow's misfit to its step at the outline; an object has 1 */
    hear_edge(canvas, marks, run, &(edge_test){glow_evidence, ratio}, &tally[GLOW]);
    tally[AREA] += (float)(run->end - run->start) / (float)shape->pixels;
    const int64_t step = shape->radius + 1;
    if (run->start / shape->width % shape->radius != 0) {
        return;
    }
    rs_texture texture = {0};
    for (int64_t pixel = run->start; pixel < run->end; pixel += shape->radius) {
        if (pixel + step < run->end) {
            compare_steps(canvas, pixel, pixel + step, &texture);
        }
        if (pixel + step * shape->width < shape->pixels) {
            compare_steps(canvas, pixel, pixel + step * shape->width, &texture);
        }
    }
    tally[AGREEMENT] += texture.agreement;
    tally[WEIGHT] += texture.weight;
    tally[SQUARES] += texture.squares;
}

/* A small glow is more likely a cell that flashes, or an object out of focus, than a lamp. */
static bool is_light(const float *tally, const void *context) {
    (void)context;
    const float share = 0.3F;
    const float least_area = 0.02F; /* of the frame */
    return rs_shows_through((rs_texture){tally[AGREEMENT], tally[WEIGHT], tally[SQUARES]}, share) ||
           (tally[GLOW] > 0 && tally[AREA] > least_area);
}

void rs_mark_light(rs_canvas *canvas, int mark, uint8_t *marks) {
    rs_judge_blobs(canvas, marks, &(rs_trial){hear_light, is_light, NULL}, mark);
}

/* Clears pixels in beliefs[0], from the outline inwards, while they differ from the background by
 * less than `share` of what the strongest pixel just behind them does. */
static float trim_crossing(rs_canvas *canvas, const uint8_t *marks, crossing at,
                           const void *context) {
    (void)marks;
    (void)context;
    const float share = 0.4F; /* a little below half, where a blurred step has its true edge */
    const int64_t blur = 2;   /* pixels, from the lens and from subsampled colour */
    const int64_t reach = rs_min(blur, at.behind);
    const uint8_t *levels = canvas->levels + at.pixel;
    int64_t peak = 0;
    for (int64_t i = 1; i <= reach; i++) {
        peak = levels[-i * at.step] > levels[-peak * at.step] ? i : peak;
    }
    for (int64_t i = 0;
         i < peak && (float)levels[-i * at.step] < share * (float)levels[-peak * at.step]; i++) {
        /* A level may also be low because the pixel is allowed more. A missing one stays. */
        const int64_t pixel = at.pixel - i * at.step;
        if (rs_misfit_at(canvas, pixel) < share * rs_misfit_at(canvas, at.pixel - peak * at.step)) {
            canvas->beliefs[0][pixel] = RS_BACKGROUND;
        }
    }
    return 0;
}

void rs_trim_halos(rs_canvas *canvas, uint8_t *marks) {
    const int32_t count = rs_find_runs(canvas, marks, RS_OBJECT);
    memcpy(canvas->beliefs[0], marks, canvas->shape.pixels);
    for (const rs_run *run = canvas->runs; run < canvas->runs + count; run++) {
        sum_over_outline(canvas, marks, run, trim_crossing, NULL);
    }
    memcpy(marks, canvas->beliefs[0], canvas->shape.pixels);
}
