/* A layer's detail is its grey picture blurred over 3x3 pixels, less the same picture blurred over
 * 9x9. The next layer's grey picture is the first of these blurs, averaged over 2x2 pixels. */
#include "src/align/pyramid.h"

#include <math.h>
#include <string.h>

#include "src/base/clones.h"
#include "src/base/entrywise.h"
#include "src/base/memory.h"
#include "src/base/minmax.h"

enum {
    MOST_PIXELS = 200000, /* of the first layer; more would add time, and little accuracy */
    SURROUND = 4,         /* the radius of the mean that is taken off each pixel */
    RUN = 512,            /* entries that are converted at a time */
    PROBES = 256
};

static rs_pyramid lay_out(rs_shape shape) {
    rs_pyramid p = {.shape = shape,
                    .cell = (int64_t)ceil(sqrt((double)shape.pixels / MOST_PIXELS))};
    int64_t width = shape.width / p.cell;
    int64_t height = shape.height / p.cell;
    for (; p.count < RS_MOST_LAYERS && rs_min(width, height) >= RS_LEAST_LAYER_SIDE; p.count++) {
        p.layers[p.count] = (rs_layer){width, height, NULL};
        width /= 2;
        height /= 2;
    }
    return p;
}

bool rs_can_match(rs_shape shape) {
    return lay_out(shape).count > 0;
}

static int64_t layer_size(const rs_layer *layer) {
    return layer->width * layer->height;
}

/* The memory starts with this much scratch, for two first layers and a row of the frame. The layers
 * follow it. */
static int64_t scratch_size(const rs_pyramid *p) {
    return 2 * layer_size(&p->layers[0]) + p->shape.width * p->shape.channels +
           2 * (int64_t)SURROUND;
}

static int64_t memory_size(const rs_pyramid *p) {
    return scratch_size(p) + 2 * layer_size(&p->layers[0]);
}

uint64_t rs_pyramid_bytes(rs_shape shape) {
    const rs_pyramid p = lay_out(shape);
    return memory_size(&p) * sizeof(float);
}

bool rs_pyramid_open(rs_pyramid *p, rs_shape shape) {
    *p = lay_out(shape);
    p->memory = rs_allocate(memory_size(p), 1, sizeof(float));
    if (p->memory == NULL) {
        return false;
    }
    float *next = p->memory + scratch_size(p);
    for (int k = 0; k < p->count; k++) {
        p->layers[k].detail = next;
        next += layer_size(&p->layers[k]);
    }
    return true;
}

void rs_pyramid_close(rs_pyramid *pyramid) {
    free(pyramid->memory);
    *pyramid = (rs_pyramid){0};
}

/* About the size of the entries, so that the squares of any doubles fit floats. */
static double unit_of(const rs_view *frames, int64_t col) {
    double largest = 0;
    for (int64_t k = 0; k < PROBES && !rs_is_whole(frames->type); k++) {
        const double size = fabs(rs_view_entry(frames, k * frames->rows / PROBES, col));
        largest = isfinite(size) && size > largest ? size : largest;
    }
    return largest > 0 ? largest : 1;
}

RS_CLONED static void add_bytes(const uint8_t *bytes, int64_t count, float *restrict sums) {
    for (int64_t i = 0; i < count; i++) {
        sums[i] += (float)bytes[i];
    }
}

/* Adds count entries of a column to sums. */
static void add_entries(const rs_view *frames, int64_t first, int64_t col, int64_t count,
                        double unit, float *sums) {
    if (frames->type == RANKSPLIT_UINT8 && frames->row_step == 1 && frames->missing == NULL) {
        add_bytes((const uint8_t *)frames->data + col * frames->col_step + first, count, sums);
        return;
    }
    const double most = 1e6;
    double known = 0;
    for (int64_t at = 0; at < count; at += RUN) {
        double run[RUN];
        const int64_t length = rs_min(RUN, count - at);
        rs_view_read(frames, first + at, col, length, run);
        for (int64_t i = 0; i < length; i++) {
            const double entry = run[i] / unit;
            known = fabs(entry) < most ? entry : known;
            sums[at + i] += (float)known;
        }
    }
}

static inline void sum_groups_of(int64_t size, const float *row, int64_t count,
                                 float *restrict out) {
    for (int64_t x = 0; x < count; x++) {
        float sum = 0;
        for (int64_t i = 0; i < size; i++) {
            sum += row[x * size + i];
        }
        out[x] = sum;
    }
}

static void read_grey(const rs_pyramid *p, const rs_view *frames, int64_t col, float *row,
                      float *grey) {
    const rs_layer *first = &p->layers[0];
    const int64_t length = p->shape.width * p->shape.channels;
    const int64_t group = p->cell * p->shape.channels;
    const double unit = unit_of(frames, col);
    for (int64_t y = 0; y < first->height; y++, grey += first->width) {
        memset(row, 0, length * sizeof *row);
        for (int64_t k = 0; k < p->cell; k++) {
            add_entries(frames, (y * p->cell + k) * length, col, length, unit, row);
        }
        /* The usual sizes are spelt out, so that their loops unroll. */
        if (group == 1) {
            sum_groups_of(1, row, first->width, grey);
        } else if (group == 3) {
            sum_groups_of(3, row, first->width, grey);
        } else if (group == 6) {
            sum_groups_of(6, row, first->width, grey);
        } else {
            sum_groups_of(group, row, first->width, grey);
        }
    }
}

RS_ENTRYWISE void mix_lines(const float *const *lines, const float *taps, int count, int64_t width,
                            float *restrict out) {
    for (int64_t x = 0; x < width; x++) {
        float sum = 0;
#pragma GCC unroll 9
        for (int k = 0; k < count; k++) {
            sum += taps[k] * lines[k][x];
        }
        out[x] = sum;
    }
}

/* One row of a separable filter, with the border repeated outwards. row has margins. */
RS_ENTRYWISE void filter_row(const rs_layer *size, const float *in, int64_t y, int radius,
                             const float *taps, float *row, float *out) {
    const int64_t width = size->width;
    const float *lines[2 * SURROUND + 1];
    for (int k = 0; k <= 2 * radius; k++) {
        lines[k] = in + rs_max(0, rs_min(y + k - radius, size->height - 1)) * width;
    }
    mix_lines(lines, taps, 2 * radius + 1, width, row);
    for (int k = 1; k <= radius; k++) {
        row[-k] = row[0];
        row[width - 1 + k] = row[width - 1];
    }
    for (int k = 0; k <= 2 * radius; k++) {
        lines[k] = row + k - radius;
    }
    mix_lines(lines, taps, 2 * radius + 1, width, out);
}

/* Fills the layer's detail, and `smooth` with the grey picture less its noise. */
RS_CLONED static void take_detail(const rs_layer *layer, const float *grey, float *row,
                                  float *smooth) {
    static const float narrow[] = {0.25F, 0.5F, 0.25F};
    static const float wide[2 * SURROUND + 1] = {0.0625F, 0.125F, 0.125F, 0.125F, 0.125F,
                                                 0.125F,  0.125F, 0.125F, 0.0625F};
    for (int64_t y = 0; y < layer->height; y++) {
        float *detail = layer->detail + y * layer->width;
        float *near = smooth + y * layer->width;
        filter_row(layer, grey, y, 1, narrow, row + SURROUND, near);
        filter_row(layer, grey, y, SURROUND, wide, row + SURROUND, detail);
        for (int64_t x = 0; x < layer->width; x++) {
            detail[x] = near[x] - detail[x];
        }
    }
}

static void halve(const float *from, int64_t from_width, const rs_layer *to, float *restrict grey) {
    for (int64_t y = 0; y < to->height; y++, from += 2 * from_width, grey += to->width) {
        for (int64_t x = 0; x < to->width; x++) {
            grey[x] = 0.25F * ((from[2 * x] + from[2 * x + 1]) +
                               (from[from_width + 2 * x] + from[from_width + 2 * x + 1]));
        }
    }
}

void rs_pyramid_build(rs_pyramid *p, const rs_view *frames, int64_t col) {
    float *grey = p->memory;
    float *smooth = grey + layer_size(&p->layers[0]);
    float *row = smooth + layer_size(&p->layers[0]);
    read_grey(p, frames, col, row, grey);
    for (int k = 0; k < p->count; k++) {
        if (k > 0) {
            halve(smooth, p->layers[k - 1].width, &p->layers[k], grey);
        }
        take_detail(&p->layers[k], grey, row, smooth);
    }
}
