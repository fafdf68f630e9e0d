#include "src/align/warp.h"

#include <string.h>

#include "src/base/clones.h"
#include "src/base/entrywise.h"
#include "src/base/minmax.h"

enum {
    RUN = 256, /* pixels of a row that are located at a time */
    ONE = 64,  /* places are rounded to this fraction of a pixel, so whole shifts copy exactly */
    WHOLE = ONE * ONE
};

/* For each pixel of a run, its place among the source's pixel centres, times ONE. x is -1 for a
 * pixel that is off the source. */
typedef struct places {
    int32_t x[RUN];
    int32_t y[RUN];
} places;

static inline int32_t fixed_place(double place, double side) {
    const double centred = place > 0.5 ? place - 0.5 : 0;
    return (int32_t)((centred < side - 1 ? centred : side - 1) * ONE + 0.5);
}

RS_CLONED static void locate(const rs_shape *source, const rs_homography *back, int64_t left,
                             int64_t row, int32_t count, places *restrict out) {
    const double width = (double)source->width;
    const double height = (double)source->height;
    const rs_homography map = *back;
    const rs_point first = {(double)left + 0.5, (double)row + 0.5};
    for (int32_t i = 0; i < count; i++) {
        const rs_point p = rs_map_point(&map, (rs_point){first.x + i, first.y});
        const bool is_on = (p.x >= 0) & (p.x <= width) & (p.y >= 0) & (p.y <= height);
        const int32_t x = fixed_place(p.x, width);
        out->x[i] = is_on ? x : -1;
        out->y[i] = fixed_place(p.y, height);
    }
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
        ((type *)out)[index] = (type)(sum / (wide)(WHOLE / early));                                \
    }

/* Reals take the weights as fractions, lest the largest doubles overflow. */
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

/* The entries and marks start as 0. */
RS_ENTRYWISE void fill_run(const rs_picture *source, const rs_view v, int channels, const places *p,
                           int64_t count, void *restrict entries, uint8_t *restrict marks) {
    const int64_t width = source->shape.width;
    const uint8_t *inside = source->inside;
    const int64_t step = channels * v.row_step;
    for (int64_t i = 0; i < count; i++) {
        const corners c = corners_of(width, (uint32_t)p->x[i], (uint32_t)p->y[i]);
        if (p->x[i] < 0 || (inside != NULL && !are_all(true, inside, 1, &c))) {
            memset(marks + i * channels, 1, channels);
            continue;
        }
        if (channels == 3 && is_plain(&v)) {
            mix_colour(v.data, &c, (uint8_t *)entries + 3 * i);
            continue;
        }
        for (int64_t k = 0; k < channels; k++) {
            const int64_t offset = k * v.row_step;
            if (v.missing != NULL && !are_all(false, v.missing + offset, step, &c)) {
                marks[i * channels + k] = 1;
            } else {
                mix(&v, offset, step, &c, entries, i * channels + k);
            }
        }
    }
}

/* Plain bytes are most of the frames that users have, so they get loops of their own. */
static void fill_any_run(const rs_picture *source, const places *p, int64_t count, void *entries,
                         uint8_t *marks) {
    const rs_view *v = &source->entries;
    const rs_view bytes = rs_packed(v->data, RANKSPLIT_UINT8, v->rows, 1);
    if (!is_plain(v)) {
        fill_run(source, *v, source->shape.channels, p, count, entries, marks);
    } else if (source->shape.channels == 1) {
        fill_run(source, bytes, 1, p, count, entries, marks);
    } else {
        fill_run(source, bytes, 3, p, count, entries, marks);
    }
}

void rs_warp(const rs_picture *source, const rs_homography *back, rs_shape shape, void *entries,
             uint8_t *missing) {
    const size_t size = rs_type_size(source->entries.type);
    uint8_t unwanted[3 * RUN];
    places p;
    for (int64_t y = 0; y < shape.height; y++) {
        for (int64_t x = 0; x < shape.width; x += RUN) {
            const int64_t count = rs_min(RUN, shape.width - x);
            const int64_t first = (y * shape.width + x) * shape.channels;
            char *run = (char *)entries + first * size;
            uint8_t *marks = missing != NULL ? missing + first : unwanted;
            memset(run, 0, count * shape.channels * size);
            memset(marks, 0, count * shape.channels);
            locate(&source->shape, back, x, y, (int32_t)count, &p);
            fill_any_run(source, &p, count, run, marks);
        }
    }
}
