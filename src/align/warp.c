/* The map is worked out at the ends of each short span of a row, and taken as linear between them.
 * Most spans of a camera's frames are then only shifted, and read two rows of the source in order.
 */
#include "src/align/warp.h"

#include <string.h>

#include "src/base/clones.h"
#include "src/base/entrywise.h"
#include "src/base/minmax.h"

enum {
    SPAN = 16, /* pixels */
    ONE = 64,  /* places are rounded to this fraction of a pixel, so whole shifts copy exactly */
    WHOLE = ONE * ONE
};

/* Where the pixels of a span lie on the source. */
typedef struct span {
    rs_point first;
    rs_point step;
    int64_t count;
} span;

/* A place in fixed point: its distance from the first pixel's centre times ONE, held within the
 * source. */
static inline uint32_t fixed_place(double place, double side) {
    const double centred = place > 0.5 ? place - 0.5 : 0;
    return (uint32_t)((centred < side - 1 ? centred : side - 1) * ONE + 0.5);
}

/* The pixels around a place. One that has no weight is not read: it may be off the source. */
typedef struct corners {
    int64_t at[4];
    uint32_t weights[4]; /* they add up to WHOLE */
} corners;

RS_ENTRYWISE corners corners_of(int64_t width, uint32_t x, uint32_t y) {
    const uint32_t right = x % ONE;
    const uint32_t down = y % ONE;
    const int64_t upper = (int64_t)(y / ONE) * width + x / ONE;
    const int64_t lower = down != 0 ? upper + width : upper;
    const uint32_t both = right * down;
    return (corners){
        {upper, upper + (right != 0), lower, lower + (right != 0)},
        {WHOLE - ONE * (right + down) + both, ONE * right - both, ONE * down - both, both}};
}

RS_ENTRYWISE bool are_all(bool wanted, const uint8_t *flags, int64_t step, const corners *c) {
    return ((flags[c->at[0] * step] != 0) == wanted) & ((flags[c->at[1] * step] != 0) == wanted) &
           ((flags[c->at[2] * step] != 0) == wanted) & ((flags[c->at[3] * step] != 0) == wanted);
}

#define MIX(type, wide, rounding)                                                                  \
    {                                                                                              \
        wide sum = (rounding);                                                                     \
        for (int k = 0; k < 4; k++) {                                                              \
            sum += (wide)c->weights[k] / (wide)early *                                             \
                   ((const type *)v->data)[offset + c->at[k] * step];                              \
        }                                                                                          \
        ((type *)out)[index] = (type)(sum / ((wide)WHOLE / (wide)early));                          \
    }

/* Mixes one entry from its four corners. Whole types divide by WHOLE at the end. Real types divide
 * each weight early instead, so that the largest doubles do not overflow. */
RS_ENTRYWISE void mix(const rs_view *v, int64_t offset, int64_t step, const corners *c, void *out,
                      int64_t index) {
    const int early = rs_is_whole(v->type) ? 1 : WHOLE;
    switch (v->type) {
    case RANKSPLIT_UINT8:
        MIX(uint8_t, uint32_t, WHOLE / 2)
        break;
    case RANKSPLIT_UINT16:
        MIX(uint16_t, uint32_t, WHOLE / 2)
        break;
    case RANKSPLIT_FLOAT:
        MIX(float, double, 0)
        break;
    default:
        MIX(double, double, 0)
    }
}

/* The same for a pixel of three bytes, which are mixed side by side in one word. */
RS_ENTRYWISE void mix_colour(const uint8_t *data, const corners *c, uint8_t *out) {
    const int lane = 21; /* bits, which hold 255 times WHOLE */
    const uint64_t half = WHOLE / 2;
    uint64_t sum = half | half << lane | half << 2 * lane;
    for (int k = 0; k < 4; k++) {
        const uint8_t *pixel = data + 3 * c->at[k];
        sum += c->weights[k] *
               (pixel[0] | (uint64_t)pixel[1] << lane | (uint64_t)pixel[2] << 2 * lane);
    }
    for (int k = 0; k < 3; k++) {
        out[k] = (uint8_t)((sum >> k * lane) / WHOLE);
    }
}

static inline bool is_plain(const rs_view *v) {
    return v->type == RANKSPLIT_UINT8 && v->row_step == 1 && v->missing == NULL;
}

/* Fills any span, a pixel at a time. */
RS_ENTRYWISE void fill_span(const rs_picture *source, const rs_view v, int channels, span s,
                            void *restrict entries, uint8_t *restrict marks) {
    const double width = (double)source->shape.width;
    const double height = (double)source->shape.height;
    const uint8_t *inside = source->inside;
    const int64_t step = channels * v.row_step;
    memset(entries, 0, s.count * channels * rs_type_size(v.type));
    memset(marks, 1, s.count * channels);
    for (int64_t i = 0; i < s.count; i++) {
        const rs_point p = {s.first.x + (double)i * s.step.x, s.first.y + (double)i * s.step.y};
        if (!(p.x >= 0 && p.x <= width && p.y >= 0 && p.y <= height)) {
            continue;
        }
        const corners c =
            corners_of(source->shape.width, fixed_place(p.x, width), fixed_place(p.y, height));
        if (inside != NULL && !are_all(true, inside, 1, &c)) {
            continue;
        }
        if (channels == 3 && is_plain(&v)) {
            mix_colour(v.data, &c, (uint8_t *)entries + 3 * i);
            memset(marks + 3 * i, 0, 3);
            continue;
        }
        for (int64_t k = 0; k < channels; k++) {
            const int64_t offset = k * v.row_step;
            if (v.missing == NULL || are_all(false, v.missing + offset, step, &c)) {
                mix(&v, offset, step, &c, entries, i * channels + k);
                marks[i * channels + k] = 0;
            }
        }
    }
}

/* Along one axis of a shifted span: the source's pixel before the first place, and the fraction
 * beyond it and its change from pixel to pixel, both times WHOLE. */
typedef struct track {
    int64_t base;
    int16_t fraction, drift;
} track;

/* False unless the fraction stays between 0 and 1, and the base is from 0 to `last`. */
static inline bool find_track(double first, double drift, int64_t last, track *t) {
    const double place = first - 0.5 + 0.25 / ONE; /* rounding must not undercut a whole shift */
    if (!(place >= 0 && place < (double)(last + 1))) {
        return false;
    }
    t->base = (int64_t)place;
    const double fraction = place - (double)t->base;
    const double end = fraction + (SPAN - 1) * drift;
    if (!(end >= 0 && end <= 1)) {
        return false;
    }
    t->fraction = (int16_t)(fraction * WHOLE + 0.25 * ONE);
    t->drift = (int16_t)(drift * WHOLE);
    return true;
}

/* Fills a span of plain bytes the fast way. False, with nothing written, unless the span has its
 * full length, is little more than shifted, and lies wholly inside the source and its region. */
RS_ENTRYWISE bool fill_shifted_span(const rs_picture *source, int channels, span s,
                                    uint8_t *restrict entries) {
    static const int16_t pixels[2][3 * SPAN] = {
        {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15},
        {0, 0, 0, 1, 1, 1, 2,  2,  2,  3,  3,  3,  4,  4,  4,  5,  5,  5,  6,  6,  6,  7,  7,  7,
         8, 8, 8, 9, 9, 9, 10, 10, 10, 11, 11, 11, 12, 12, 12, 13, 13, 13, 14, 14, 14, 15, 15, 15}};
    const int64_t width = source->shape.width;
    track x;
    track y;
    if (s.count < SPAN || !find_track(s.first.x, s.step.x - 1, width - SPAN - 1, &x) ||
        !find_track(s.first.y, s.step.y, source->shape.height - 2, &y)) {
        return false;
    }
    const int64_t corner = y.base * width + x.base;
    if (source->inside != NULL && (memchr(source->inside + corner, 0, SPAN + 1) != NULL ||
                                   memchr(source->inside + corner + width, 0, SPAN + 1) != NULL)) {
        return false;
    }
    const uint8_t *above = (const uint8_t *)source->entries.data + corner * channels;
    const uint8_t *below = above + width * channels;
#pragma omp simd
    for (int64_t j = 0; j < (int64_t)SPAN * channels; j++) {
        const int16_t pixel = pixels[channels / 3][j];
        const int16_t right = (int16_t)((uint16_t)(x.fraction + x.drift * pixel) / ONE);
        const int16_t down = (int16_t)((uint16_t)(y.fraction + y.drift * pixel) / ONE);
        const int16_t upper = (int16_t)(above[j] * ONE + (above[j + channels] - above[j]) * right);
        const int16_t lower = (int16_t)(below[j] * ONE + (below[j + channels] - below[j]) * right);
        entries[j] =
            (uint8_t)((uint32_t)(upper * ONE + (int16_t)(lower - upper) * down + WHOLE / 2) /
                      WHOLE);
    }
    return true;
}

static inline bool is_off(const rs_shape *source, rs_point a, rs_point b) {
    return (a.x < 0 && b.x < 0) || (a.y < 0 && b.y < 0) ||
           (a.x > (double)source->width && b.x > (double)source->width) ||
           (a.y > (double)source->height && b.y > (double)source->height);
}

RS_ENTRYWISE void fill_row(const rs_picture *source, const rs_view v, int channels,
                           const rs_homography *back, int64_t y, int64_t width, char *entries,
                           uint8_t *missing) {
    const size_t size = channels * rs_type_size(v.type);
    uint8_t unwanted[3 * SPAN];
    rs_point next = rs_map_point(back, (rs_point){0.5, (double)y + 0.5});
    for (int64_t x = 0; x < width; x += SPAN, entries += SPAN * size) {
        const rs_point first = next;
        next = rs_map_point(back, (rs_point){(double)(x + SPAN) + 0.5, (double)y + 0.5});
        const span s = {
            first, {(next.x - first.x) / SPAN, (next.y - first.y) / SPAN}, rs_min(SPAN, width - x)};
        uint8_t *marks = missing != NULL ? missing + x * channels : unwanted;
        if (is_plain(&v) && fill_shifted_span(source, channels, s, (uint8_t *)entries)) {
            memset(marks, 0, (size_t)SPAN * channels);
        } else if (is_off(&source->shape, first, next)) {
            memset(entries, 0, s.count * size);
            memset(marks, 1, s.count * channels);
        } else {
            fill_span(source, v, channels, s, entries, marks);
        }
    }
}

/* Plain bytes are most of the frames that users have, so they get loops of their own. */
RS_CLONED static void fill_any_row(const rs_picture *source, const rs_homography *back, int64_t y,
                                   int64_t width, char *entries, uint8_t *missing) {
    const rs_view *v = &source->entries;
    const rs_view bytes = rs_packed(v->data, RANKSPLIT_UINT8, v->rows, 1);
    if (!is_plain(v)) {
        fill_row(source, *v, source->shape.channels, back, y, width, entries, missing);
    } else if (source->shape.channels == 1) {
        fill_row(source, bytes, 1, back, y, width, entries, missing);
    } else {
        fill_row(source, bytes, 3, back, y, width, entries, missing);
    }
}

void rs_warp(const rs_picture *source, const rs_homography *back, rs_shape shape, void *entries,
             uint8_t *missing) {
    const int64_t length = shape.width * shape.channels;
    for (int64_t y = 0; y < shape.height; y++) {
        fill_any_row(source, back, y, shape.width,
                     (char *)entries + y * length * rs_type_size(source->entries.type),
                     missing != NULL ? missing + y * length : NULL);
    }
}
