#include "src/vision/study.h"

#include <math.h>
#include <omp.h>
#include <string.h>

#include "src/base/clones.h"
#include "src/base/memory.h"
#include "src/base/minmax.h"

enum {
    TILE_SIZE = RS_MOST_KEYFRAMES * RS_TILE_STRIDE,
    STRIP = 64 /* places that are sorted at a time; in all frames they fit the first cache */
};

static int count_workers(const rs_lesson *lesson) {
    return (int)rs_min(lesson->solver.threads, RS_STUDY_WORKERS);
}

bool rs_study_open(rs_study *study, const rs_lesson *lesson, rs_scene *scene) {
    const rs_shape *shape = &scene->shape;
    const int frames = (int)lesson->keyframes.cols;
    const int workers = count_workers(lesson);
    *study = (rs_study){
        .lesson = lesson,
        .scene = scene,
        .footage = {lesson->keyframes, scene->unit, shape->channels, lesson->region->inside},
        .frames = frames,
        .workers = workers,
        .marks = rs_allocate(frames, shape->pixels, 1),
        .witnesses = rs_allocate(shape->pixels, 1, 1),
        .moments = rs_allocate(shape->moments + 1 + shape->flutters, shape->pixels, sizeof(float)),
        .tiles = rs_allocate_zeros(workers, TILE_SIZE, 3 * sizeof(float))};
    bool opened = study->marks != NULL && study->witnesses != NULL && study->moments != NULL &&
                  study->tiles != NULL;
    for (int w = 0; w < workers; w++) {
        opened = opened && rs_canvas_open(&study->canvases[w], scene);
    }
    return opened;
}

void rs_study_close(rs_study *study) {
    free(study->marks);
    free(study->witnesses);
    free(study->moments);
    free(study->tiles);
    for (int w = 0; w < study->workers; w++) {
        rs_canvas_close(&study->canvases[w]);
    }
}

uint64_t rs_study_bytes(const rs_lesson *lesson) {
    const rs_shape shape = lesson->shape;
    return (lesson->keyframes.cols + 1 + sizeof(float) * (shape.moments + 1 + shape.flutters)) *
               shape.pixels +
           count_workers(lesson) * (rs_canvas_bytes(shape) + 3 * sizeof(float) * TILE_SIZE);
}

void rs_study_tiles(rs_study *study, rs_tile_fn *visit, const void *context) {
    const rs_shape *shape = &study->scene->shape;
#pragma omp parallel for num_threads(study->workers) schedule(dynamic, 8)
    for (int64_t first = 0; first < shape->pixels; first += RS_TILE_PIXELS) {
        float *entries = study->tiles + (int64_t)3 * TILE_SIZE * omp_get_thread_num();
        const int64_t pixels = rs_min(RS_TILE_PIXELS, shape->pixels - first);
        const rs_tile tile = {first,
                              pixels,
                              first * shape->channels,
                              pixels * shape->channels,
                              entries,
                              entries + TILE_SIZE};
        visit(study, &tile, context);
    }
}

void rs_read_tile(const rs_study *study, const rs_tile *tile) {
    for (int64_t k = 0; k < study->frames; k++) {
        rs_read_pixels(&study->footage, k, tile->first_pixel, tile->pixels,
                       tile->entries + k * RS_TILE_STRIDE);
    }
}

void rs_study_frames(rs_study *study, double sensitivity, rs_frame_fn *visit, void *context) {
#pragma omp parallel for num_threads(study->workers) schedule(dynamic)
    for (int first = 0; first < study->frames; first += RS_GROUP_FRAMES) {
        rs_canvas *canvas = &study->canvases[omp_get_thread_num()];
        const int count = rs_take_group(canvas, study->scene, &study->footage, first);
        if (visit != NULL) {
            rs_examine_group(canvas, sensitivity, NULL);
        }
        for (int k = 0; k < count; k++) {
            memcpy(study->weights[first + k], canvas->lightings[k].weights, sizeof *study->weights);
            if (visit != NULL) {
                rs_focus_on(canvas, k);
                visit(study, first + k, canvas, context);
            }
        }
    }
}

typedef float strip[STRIP];

static inline void order_pair(float *restrict low, float *restrict high) {
#pragma omp simd
    for (int i = 0; i < STRIP; i++) {
        const float a = low[i];
        const float b = high[i];
        low[i] = a < b ? a : b;
        high[i] = a > b ? a : b;
    }
}

/* Sorts all places of a strip across the frames at once, by Batcher's merge exchange. NaN goes to
 * the end, and `known` counts the rest. */
RS_CLONED static void sort_strip(const float *values, int64_t frames, int64_t count,
                                 strip *restrict sorted, int32_t *restrict known) {
    for (int64_t k = 0; k < frames; k++) {
        const float *frame = values + k * RS_TILE_STRIDE;
        for (int64_t i = 0; i < count; i++) {
            known[i] += !isnan(frame[i]);
            sorted[k][i] = isnan(frame[i]) ? INFINITY : frame[i];
        }
    }
    for (int64_t p = RS_MOST_KEYFRAMES / 2; p > 0; p /= 2) {
        for (int64_t q = RS_MOST_KEYFRAMES / 2, r = 0, d = p; q >= p; d = q - p, q /= 2, r = p) {
            for (int64_t block = r; block + d < frames; block += 2 * p) {
                for (int64_t k = block; k < rs_min(block + p, frames - d); k++) {
                    order_pair(sorted[k], sorted[k + d]);
                }
            }
        }
    }
}

void rs_take_quantiles(const float *values, int64_t frames, int64_t count, float share,
                       const uint8_t *most, float *out) {
    _Alignas(64) strip sorted[RS_MOST_KEYFRAMES] = {{0}};
    for (int64_t at = 0; at < count; at += STRIP) {
        const int64_t size = rs_min(STRIP, count - at);
        int32_t known[STRIP] = {0};
        sort_strip(values + at, frames, size, sorted, known);
        for (int64_t i = 0; i < size; i++) {
            const int64_t below = (int64_t)(share * (float)known[i]);
            const int64_t k = most != NULL ? rs_min(below, most[at + i]) : below;
            out[at + i] = known[i] > 0 ? sorted[k][i] : 0;
        }
    }
}
