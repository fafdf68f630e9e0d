#include "src/vision/footage.h"

#include <math.h>

#include "kernels/prox.h"
#include "src/base/clones.h"
#include "src/base/minmax.h"

enum {
    CACHE_LINE = 64,
    RUN = 256 /* entries that pass through doubles at a time */
};

/* Entries are clipped to this size, in the unit, so that a misfit's square still fits a float. */
static const double largest = 1e9;

/* Whether every byte, over this unit, is a float of moderate size. */
static bool suits_bytes(double unit) {
    return UINT8_MAX / unit < largest && unit < largest;
}

RS_CLONED static void read_bytes(const uint8_t *bytes, const uint8_t *missing, int64_t count,
                                 float scale, float *restrict out) {
    /* A pass alternates among too many frames for the processor to foresee each one's next run, so
     * that run is fetched here. */
    for (int64_t i = 0; count >= RUN && i < count; i += CACHE_LINE) {
        __builtin_prefetch((const void *)((uintptr_t)bytes + count + i), 0, 2); /* NOLINT */
    }
    for (int64_t i = 0; i < count; i++) {
        out[i] = (float)bytes[i] * scale;
    }
    for (int64_t i = 0; missing != NULL && i < count; i++) {
        out[i] = missing[i] ? NAN : out[i];
    }
}

RS_CLONED static void narrow_doubles(const double *run, int64_t count, double scale,
                                     float *restrict out) {
    for (int64_t i = 0; i < count; i++) {
        const double entry = run[i] * scale;
        const double capped = entry > largest ? largest : entry;
        out[i] = (float)(capped < -largest ? -largest : capped);
    }
}

void rs_read_entries(const rs_view *view, int64_t first_row, int64_t col, int64_t count,
                     double unit, float *out) {
    if (view->type == RANKSPLIT_UINT8 && view->row_step == 1 && suits_bytes(unit)) {
        const int64_t offset = first_row + col * view->col_step;
        read_bytes((const uint8_t *)view->data + offset,
                   view->missing != NULL ? view->missing + offset : NULL, count, (float)(1 / unit),
                   out);
        return;
    }
    for (int64_t at = 0; at < count; at += RUN) {
        const int64_t size = rs_min(RUN, count - at);
        double run[RUN];
        rs_view_read(view, first_row + at, col, size, run);
        narrow_doubles(run, size, 1 / unit, out + at);
    }
}

void rs_read_pixels(const rs_footage *footage, int64_t frame, int64_t first_pixel, int64_t pixels,
                    float *out) {
    const int channels = footage->channels;
    rs_read_entries(&footage->frames, first_pixel * channels, frame, pixels * channels,
                    footage->unit, out);
    for (int64_t i = 0; footage->inside != NULL && i < pixels; i++) {
        for (int c = 0; footage->inside[first_pixel + i] == 0 && c < channels; c++) {
            out[i * channels + c] = NAN;
        }
    }
}

RS_CLONED static void write_bytes(const float *values, int64_t count, float unit,
                                  uint8_t *restrict out) {
    for (int64_t i = 0; i < count; i++) {
        const float level = values[i] * unit + 0.5F;
        const float raised = level > 0 ? level : 0;
        out[i] = (uint8_t)(int)(raised < UINT8_MAX ? raised : UINT8_MAX);
    }
}

void rs_write_entries(const float *values, int64_t count, double unit, bool nonneg,
                      ranksplit_type type, void *data, int64_t offset) {
    if (type == RANKSPLIT_UINT8 && suits_bytes(unit)) {
        write_bytes(values, count, (float)unit, (uint8_t *)data + offset);
        return;
    }
    const double lowest = nonneg ? 0 : -INFINITY;
    for (int64_t at = 0; at < count; at += RUN) {
        const int64_t size = rs_min(RUN, count - at);
        double run[RUN];
        for (int64_t i = 0; i < size; i++) {
            run[i] = rs_larger(values[at + i] * unit, lowest);
        }
        rs_store_run(data, type, offset + at, 1, run, size);
    }
}
