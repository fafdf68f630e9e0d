/* A pixel's darkening is log2 of its background's brightness over its own, and counts only if it
 * keeps its hue. The keyframes give a histogram of the darkenings within their objects. Its fullest
 * window of three quarters of an octave is a shadow's if it holds 18% to 60% of the steps that were
 * sampled, and the ground's texture shows through there. In a mask, the pixels that are darkened by
 * about that much are then dropped, unless they lie among an object's other pixels. */
#include "src/vision/shadow.h"

#include <math.h>
#include <string.h>

#include "src/vision/segment.h"

enum {
    BINS_PER_OCTAVE = 4,
    WINDOW = 3 /* bins that a shadow spreads over, with its noise and its half-shade */
};

/* A pixel's brightness in the frame and in the background. */
typedef struct darkening {
    float seen;
    float known;
    bool keeps_hue; /* false too if the pixel is missing or has no light */
} darkening;

static darkening darkening_at(rs_canvas *canvas, int64_t pixel) {
    /* A hue may change by this factor, since the sky that still lights a shadow is blue. */
    const float tint = 1.18F;
    const int64_t place = rs_look_at(canvas, pixel);
    const float *frame = canvas->frame + place;
    const float *background = canvas->background + place;
    darkening found = {frame[0] + frame[1] + frame[2],
                       background[0] + background[1] + background[2], true};
    for (int c = 0; c < 3; c++) {
        const float a = frame[c] * found.known;
        const float b = background[c] * found.seen;
        found.keeps_hue = found.keeps_hue && a < tint * b && b < tint * a && frame[c] > 0;
    }
    return found;
}

static void count_step(rs_canvas *canvas, int64_t pixel, int64_t other, rs_shadow_census *census) {
    const float evenness = 0.35F; /* in octaves */
    const float faint = 0.06F;    /* of the brightness */
    const darkening a = darkening_at(canvas, pixel);
    const darkening b = darkening_at(canvas, other);
    census->steps++;
    if (!a.keeps_hue || !b.keeps_hue) {
        return;
    }
    const float first = log2f(a.known / a.seen);
    const float second = log2f(b.known / b.seen);
    const float bin = BINS_PER_OCTAVE * (first + second) / 2;
    if (fabsf(first - second) < evenness && bin >= 0 && bin < RS_SHADOW_BINS) {
        census->even[(int)bin]++;
        /* Only faint steps test the texture: a large one that is darkened evenly agrees with the
         * background in any case. */
        if (fabsf(a.known - b.known) < faint * a.known) {
            rs_add_step(&census->texture[(int)bin], a.seen - b.seen, a.known - b.known);
        }
    }
}

void rs_count_shadows(rs_canvas *canvas, const uint8_t *marks, rs_shadow_census *census) {
    const rs_shape *shape = &canvas->shape;
    const int64_t step = shape->radius + 1;
    const int32_t count = shape->channels == 3 ? rs_find_runs(canvas, marks, RS_OBJECT) : 0;
    for (const rs_run *run = canvas->runs; run < canvas->runs + count; run++) {
        const bool is_sampled = run->start / shape->width % step == 0;
        for (int64_t pixel = run->start; is_sampled && pixel + step < run->end; pixel += step) {
            const int64_t below = pixel + step * shape->width;
            count_step(canvas, pixel, pixel + step, census);
            if (below < shape->pixels && marks[below] == RS_OBJECT) {
                count_step(canvas, pixel, below, census);
            }
        }
    }
}

/* Shadows show as a peak among the darkenings, through which the ground's texture is seen. A peak
 * that holds most of the marks is the objects themselves, as with dark animals on a plain floor. */
double rs_shadow_ratio(const rs_shadow_census *censuses, int frames) {
    const float least_share = 0.18F;
    const float most_share = 0.6F;
    const float least_agreement = 0.12F; /* low, since dim and faint texture is mostly noise */
    float most = 0;
    double ratio = 0;
    /* A darkening of under half an octave is left to the floors. */
    for (int first = BINS_PER_OCTAVE / 2; first + WINDOW <= RS_SHADOW_BINS; first++) {
        float steps = 0;
        float even = 0;
        float octaves = 0;
        rs_texture texture = {0};
        for (const rs_shadow_census *census = censuses; census < censuses + frames; census++) {
            steps += census->steps;
            for (int bin = first; bin < first + WINDOW; bin++) {
                even += census->even[bin];
                octaves += census->even[bin] * ((float)bin + 0.5F) / BINS_PER_OCTAVE;
                texture.agreement += census->texture[bin].agreement;
                texture.weight += census->texture[bin].weight;
                texture.squares += census->texture[bin].squares;
            }
        }
        if (even > most) {
            const bool is_shadow = even > least_share * steps && even < most_share * steps &&
                                   rs_shows_through(texture, least_agreement);
            most = even;
            ratio = is_shadow ? exp2f(-octaves / even) : 0;
        }
    }
    return ratio;
}

void rs_drop_shadows(rs_canvas *canvas, uint8_t *marks) {
    const float ratio = (float)canvas->scene->shadow_ratio;
    const float reach = 1.35F; /* a little more than the window, each way */
    if (ratio == 0 || canvas->shape.channels != 3) {
        return;
    }
    int8_t *cores = canvas->beliefs[1];
    memset(cores, 0, canvas->shape.pixels);
    const int32_t count = rs_find_runs(canvas, marks, RS_OBJECT);
    for (const rs_run *run = canvas->runs; run < canvas->runs + count; run++) {
        for (int64_t pixel = run->start; pixel < run->end; pixel++) {
            const darkening d = darkening_at(canvas, pixel);
            cores[pixel] = (int8_t) !(d.keeps_hue && d.seen < ratio * reach * d.known &&
                                      d.seen * reach > ratio * d.known);
        }
    }
    rs_keep_around_cores(canvas, marks);
}
