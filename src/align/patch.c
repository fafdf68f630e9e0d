/* The likeness of a patch p to a square q of another picture is <p, q> / (|p| |q|). No mean is
 * taken off, since a layer holds only detail. With G the patch's slopes in x and y, a step of Lucas
 * and Kanade moves the square by
 *
 *   -(G'G + damping I)^-1 G' (q |p| / |q| - p),
 *
 * so that neither picture's contrast matters. */
#include "src/align/patch.h"

#include <math.h>

#include "src/base/clones.h"

enum {
    SIDE = RS_PATCH_SIDE,
    MOST_STEPS = 8
};

static const double half_side = SIDE / 2.0;

/* Sums are kept for each column of the patch, so that they vectorise in a fixed order. */
static inline double total(const float *columns) {
    float halves[SIDE / 2];
    for (int x = 0; x < SIDE / 2; x++) {
        halves[x] = columns[x] + columns[x + SIDE / 2];
    }
    return ((halves[0] + halves[4]) + (halves[1] + halves[5])) +
           ((halves[2] + halves[6]) + (halves[3] + halves[7]));
}

static inline double dot(const float *a, const float *b) {
    float sums[SIDE] = {0};
    for (int64_t y = 0; y < SIDE; y++) {
#pragma omp simd
        for (int64_t x = 0; x < SIDE; x++) {
            sums[x] += a[y * SIDE + x] * b[y * SIDE + x];
        }
    }
    return total(sums);
}

RS_CLONED static void cut(rs_patch *restrict p, const float *from, int64_t width) {
    for (int64_t y = 0; y < SIDE; y++, from += width) {
#pragma omp simd
        for (int64_t x = 0; x < SIDE; x++) {
            p->values[y * SIDE + x] = from[x];
            p->slopes_x[y * SIDE + x] = 0.5F * (from[x + 1] - from[x - 1]);
            p->slopes_y[y * SIDE + x] = 0.5F * (from[x + width] - from[x - width]);
        }
    }
    p->energy = dot(p->values, p->values);
    p->own_pull = (rs_point){dot(p->values, p->slopes_x), dot(p->values, p->slopes_y)};
    p->slopes = (rs_metric){dot(p->slopes_x, p->slopes_x), dot(p->slopes_x, p->slopes_y),
                            dot(p->slopes_y, p->slopes_y)};
}

bool rs_patch_cut(rs_patch *patch, const rs_layer *layer, int64_t left, int64_t top) {
    const double rounding = 1e-9; /* of floats near 1, squared and summed over a patch */
    cut(patch, layer->detail + top * layer->width + left, layer->width);
    return patch->energy > rounding && patch->slopes.xx + patch->slopes.yy > rounding;
}

/* Interpolates between pixel centres. The place must keep half a pixel from the layer's border. */
static inline float sample(const rs_layer *layer, float x, float y) {
    const int32_t left = (int32_t)(x - 0.5F);
    const int32_t top = (int32_t)(y - 0.5F);
    const float right = x - 0.5F - (float)left;
    const float down = y - 0.5F - (float)top;
    const float *above = layer->detail + top * layer->width + left;
    const float *below = above + layer->width;
    const float upper = above[0] + right * (above[1] - above[0]);
    return upper + down * (below[0] + right * (below[1] - below[0]) - upper);
}

bool rs_patch_cut_bent(rs_patch *patch, const rs_layer *layer, rs_point centre,
                       const rs_homography *map) {
    enum {
        WIDE = SIDE + 2 /* with a margin for the slopes */
    };
    const rs_homography back = rs_inverse(*map);
    const rs_point there = rs_map_point(map, centre);
    const rs_point beside = rs_map_point(&back, (rs_point){there.x + 1, there.y});
    const rs_point below = rs_map_point(&back, (rs_point){there.x, there.y + 1});
    const rs_point across = {beside.x - centre.x, beside.y - centre.y};
    const rs_point down = {below.x - centre.x, below.y - centre.y};
    const double half = (WIDE - 1) / 2.0;
    const double reach_x = half * (fabs(across.x) + fabs(down.x)) + 0.51;
    const double reach_y = half * (fabs(across.y) + fabs(down.y)) + 0.51;
    if (!(centre.x > reach_x && centre.x + reach_x < (double)layer->width && centre.y > reach_y &&
          centre.y + reach_y < (double)layer->height)) {
        return false;
    }
    float square[WIDE * WIDE];
    for (int y = 0; y < WIDE; y++) {
        const float first_x = (float)(centre.x + (y - half) * down.x - half * across.x);
        const float first_y = (float)(centre.y + (y - half) * down.y - half * across.y);
        for (int x = 0; x < WIDE; x++) {
            square[y * WIDE + x] = sample(layer, first_x + (float)x * (float)across.x,
                                          first_y + (float)x * (float)across.y);
        }
    }
    return rs_patch_cut(patch, &(rs_layer){WIDE, WIDE, square}, 1, 1);
}

/* The sums of another picture's values times themselves, and times the patch's planes. */
typedef struct overlay {
    double energy;
    double product;
    rs_point pull;
} overlay;

/* False if the square would leave the layer. */
RS_CLONED static bool lay_over(const rs_patch *patch, const rs_layer *layer, rs_point at,
                               bool with_pull, overlay *out) {
    const double left = at.x - half_side;
    const double top = at.y - half_side;
    const int64_t width = layer->width;
    if (!(left >= 0 && top >= 0 && left < (double)(width - SIDE) &&
          top < (double)(layer->height - SIDE))) {
        return false;
    }
    const float right = (float)(left - (double)(int64_t)left);
    const float down = (float)(top - (double)(int64_t)top);
    const float *from = layer->detail + (int64_t)top * width + (int64_t)left;
    float seen[RS_PATCH_AREA];
    for (int64_t y = 0; y < SIDE; y++, from += width) {
#pragma omp simd
        for (int64_t x = 0; x < SIDE; x++) {
            const float upper = from[x] + right * (from[x + 1] - from[x]);
            const float lower = from[x + width] + right * (from[x + width + 1] - from[x + width]);
            seen[y * SIDE + x] = upper + down * (lower - upper);
        }
    }
    *out = (overlay){.energy = dot(seen, seen), .product = dot(seen, patch->values)};
    if (with_pull) {
        out->pull = (rs_point){dot(seen, patch->slopes_x), dot(seen, patch->slopes_y)};
    }
    return out->energy > 0;
}

static double likeness(const rs_patch *patch, const overlay *o) {
    return o->product / sqrt(o->energy * patch->energy);
}

rs_sighting rs_patch_try(const rs_patch *patch, const rs_layer *layer, rs_point at) {
    overlay o;
    return (rs_sighting){at, lay_over(patch, layer, at, false, &o) ? likeness(patch, &o) : -1};
}

rs_sighting rs_patch_settle(const rs_patch *patch, const rs_layer *layer, rs_point start) {
    const double close_enough = 0.03; /* pixels */
    /* The damping keeps a straight edge from sliding along itself. */
    const double damping = 0.02 * (patch->slopes.xx + patch->slopes.yy);
    const rs_metric m = {patch->slopes.xx + damping, patch->slopes.xy, patch->slopes.yy + damping};
    const double determinant = m.xx * m.yy - m.xy * m.xy;
    rs_sighting found = {start, -1};
    for (int step = 0; step < MOST_STEPS; step++) {
        overlay o;
        if (!lay_over(patch, layer, found.at, true, &o)) {
            return (rs_sighting){start, -1};
        }
        const double gain = sqrt(patch->energy / o.energy);
        const rs_point pull = {gain * o.pull.x - patch->own_pull.x,
                               gain * o.pull.y - patch->own_pull.y};
        const rs_point move = {(m.yy * pull.x - m.xy * pull.y) / determinant,
                               (m.xx * pull.y - m.xy * pull.x) / determinant};
        found = (rs_sighting){{found.at.x - move.x, found.at.y - move.y}, likeness(patch, &o)};
        if (move.x * move.x + move.y * move.y < close_enough * close_enough) {
            break;
        }
    }
    return found;
}

/* The nearest place along an axis at which a patch can start. */
static int64_t clamped_start(double centre, int64_t side) {
    return (int64_t)fmin(fmax(centre - half_side, 0), (double)(side - SIDE - 1));
}

rs_sighting rs_patch_search(const rs_patch *patch, const rs_layer *layer, rs_point centre,
                            double reach) {
    const int64_t stride = 2; /* the detail is wide enough for a peak to show a pixel away */
    const int64_t first_left = clamped_start(centre.x - reach, layer->width);
    const int64_t last_left = clamped_start(centre.x + reach, layer->width);
    const int64_t last_top = clamped_start(centre.y + reach, layer->height);
    rs_sighting best = {centre, -1};
    for (int64_t top = clamped_start(centre.y - reach, layer->height); top <= last_top;
         top += stride) {
        for (int64_t left = first_left + top / stride % 2; left <= last_left; left += stride) {
            const rs_point at = {(double)left + half_side, (double)top + half_side};
            const rs_sighting here = rs_patch_try(patch, layer, at);
            best = here.likeness > best.likeness ? here : best;
        }
    }
    return best;
}

bool rs_patch_is_specks(const rs_patch *patch) {
    const double most_kurtosis = 5; /* noise and textures have 3, and an edge or a line about 4 */
    double fourth_powers = 0;
    for (int i = 0; i < RS_PATCH_AREA; i++) {
        const double square = (double)patch->values[i] * patch->values[i];
        fourth_powers += square * square;
    }
    return fourth_powers * RS_PATCH_AREA > most_kurtosis * patch->energy * patch->energy;
}

rs_metric rs_patch_metric(const rs_patch *patch) {
    const rs_metric m = patch->slopes;
    const double largest = (m.xx + m.yy) / 2 + hypot((m.xx - m.yy) / 2, m.xy);
    return (rs_metric){m.xx / largest, m.xy / largest, m.yy / largest};
}
