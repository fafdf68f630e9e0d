#include "src/vision/study.h"

#include <math.h>
#include <omp.h>
#include <string.h>

#include "src/base/clones.h"
#include "src/base/memory.h"
#include "src/base/minmax.h"

enum {
    TILE_SIZE = RS_STUDY_FRAMES * RS_TILE_STRIDE
};

bool rs_study_open(rs_study *study, const rs_solved *solved, rs_scene *scene) {
    const rs_shape *shape = &scene->shape;
    const int frames = (int)solved->matrix.cols;
    const int workers = (int)rs_min(solved->threads, RS_STUDY_WORKERS);
    *study = (rs_study){.solved = solved,
                        .scene = scene,
                        .frames = frames,
                        .workers = workers,
                        .marks = rs_allocate_zeros(frames, shape->pixels, 1),
                        .origins = rs_allocate_zeros(shape->pixels, 1, 1),
                        .moments = rs_allocate(shape->moments + 1, shape->pixels, sizeof(float)),
                        .tiles = rs_allocate(workers, TILE_SIZE, 2 * sizeof(float))};
    bool opened = study->marks != NULL && study->origins != NULL && study->moments != NULL &&
                  study->tiles != NULL;
    for (int w = 0; w < workers; w++) {
        opened = opened && rs_canvas_open(&study->canvases[w], scene);
    }
    return opened;
}

void rs_study_close(rs_study *study) {
    free(study->marks);
    free(study->origins);
    free(study->moments);
    free(study->tiles);
    for (int w = 0; w < study->workers; w++) {
        rs_canvas_close(&study->canvases[w]);
    }
}

uint64_t rs_study_bytes(rs_shape shape, int threads) {
    return (RS_STUDY_FRAMES + 1 + sizeof(float) * (shape.moments + 1)) * shape.pixels +
           rs_min(threads, RS_STUDY_WORKERS) *
               (rs_canvas_bytes(shape) + 2 * sizeof(float) * TILE_SIZE);
}

void rs_study_tiles(rs_study *study, rs_tile_fn *visit, void *context) {
    const rs_shape *shape = &study->scene->shape;
    const int64_t tiles = rs_divide_up(shape->pixels, RS_TILE_PIXELS);
#pragma omp parallel for num_threads(study->workers) schedule(dynamic)
    for (int slot = 0; slot < RS_STUDY_SLOTS; slot++) {
        float *entries = study->tiles + (int64_t)2 * TILE_SIZE * omp_get_thread_num();
        rs_tile tile = {.slot = slot, .entries = entries, .scratch = entries + TILE_SIZE};
        const int64_t end = tiles * (slot + 1) / RS_STUDY_SLOTS;
        for (int64_t t = tiles * slot / RS_STUDY_SLOTS; t < end; t++) {
            tile.first_pixel = t * RS_TILE_PIXELS;
            tile.pixels = rs_min(RS_TILE_PIXELS, shape->pixels - tile.first_pixel);
            tile.first_row = tile.first_pixel * shape->channels;
            tile.rows = tile.pixels * shape->channels;
            for (int64_t k = 0; k < study->frames; k++) {
                rs_read_entries(&study->solved->matrix, tile.first_row, k, tile.rows,
                                study->solved->unit, entries + k * RS_TILE_STRIDE);
            }
            visit(study, &tile, context);
        }
    }
}

ranksplit_error rs_study_frames(rs_study *study, rs_frame_fn *visit) {
    const rs_shape *shape = &study->scene->shape;
    int worst = RANKSPLIT_OK;
#pragma omp parallel for num_threads(study->workers) schedule(dynamic) reduction(max : worst)
    for (int k = 0; k < study->frames; k++) {
        rs_canvas *canvas = &study->canvases[omp_get_thread_num()];
        rs_read_entries(&study->solved->matrix, 0, k, shape->length, study->solved->unit,
                        canvas->frame);
        rs_scene_render(study->scene, study->weights[k], 0, shape->length, canvas->background);
        worst = (int)rs_max(worst, visit(study, k, canvas));
    }
    return (ranksplit_error)worst;
}

void rs_subtract_background(const rs_study *study, const rs_tile *tile) {
    for (int64_t k = 0; k < study->frames; k++) {
        float *entries = tile->entries + k * RS_TILE_STRIDE;
        rs_scene_render(study->scene, study->weights[k], tile->first_row, tile->rows,
                        tile->scratch);
        for (int64_t i = 0; i < tile->rows; i++) {
            entries[i] -= tile->scratch[i];
        }
    }
}

typedef float tile_sums[RS_TILE_PIXELS];

RS_CLONED static void add_grey(const float *misfit, const uint8_t *marks, int64_t pixels,
                               tile_sums *restrict sums) {
    for (int64_t i = 0; i < pixels; i++) {
        const float square = misfit[i] * misfit[i];
        const bool counts = (marks[i] == 0) & !isnan(square);
        sums[0][i] += counts ? square : 0;
        sums[1][i] += counts ? 1.0F : 0;
    }
}

RS_CLONED static void add_colour(const float *misfit, const uint8_t *marks, int64_t pixels,
                                 tile_sums *restrict sums) {
    for (int64_t i = 0; i < pixels; i++) {
        const float x = misfit[3 * i];
        const float y = misfit[3 * i + 1];
        const float z = misfit[3 * i + 2];
        const bool counts = (marks[i] == 0) & !isnan(x + y + z);
        sums[0][i] += counts ? x * x : 0;
        sums[1][i] += counts ? y * x : 0;
        sums[2][i] += counts ? y * y : 0;
        sums[3][i] += counts ? z * x : 0;
        sums[4][i] += counts ? z * y : 0;
        sums[5][i] += counts ? z * z : 0;
        sums[6][i] += counts ? 1.0F : 0;
    }
}

void rs_gather_moments(rs_study *study, const rs_tile *tile) {
    const rs_shape *shape = &study->scene->shape;
    tile_sums sums[7] = {{0}};
    for (int64_t k = 0; k < study->frames; k++) {
        const float *misfit = tile->entries + k * RS_TILE_STRIDE;
        const uint8_t *marks = rs_marks_of(study, k) + tile->first_pixel;
        if (shape->channels == 1) {
            add_grey(misfit, marks, tile->pixels, sums);
        } else {
            add_colour(misfit, marks, tile->pixels, sums);
        }
    }
    for (int j = 0; j <= shape->moments; j++) {
        memcpy(study->moments + j * shape->pixels + tile->first_pixel, sums[j],
               tile->pixels * sizeof(float));
    }
}

/* The sums over 3x3 pixels around row y. */
static void pool_row(const rs_shape *shape, const float *plane, int64_t y, float *restrict out) {
    const int64_t last = shape->width - 1;
    memset(out, 0, shape->width * sizeof *out);
    for (int64_t k = y - 1; k <= y + 1; k++) {
        const float *row = plane + rs_max(0, rs_min(k, shape->height - 1)) * shape->width;
        for (int64_t x = 1; x < last; x++) {
            out[x] += row[x - 1] + row[x] + row[x + 1];
        }
        out[0] += 2 * row[0] + row[rs_min(1, last)];
        out[last] += last > 0 ? 2 * row[last] + row[last - 1] : 0;
    }
}

void rs_update_covariance(rs_study *study) {
    rs_scene *scene = study->scene;
    const rs_shape *shape = &scene->shape;
    /* A fit is closer to the frames that it was made from than to others, by this factor. */
    const float optimism =
        (float)(study->frames + scene->rank) / (float)rs_max(1, study->frames - scene->rank);
    const float old_weight = 4; /* in observations: it matters only where the scene is hidden */
#pragma omp parallel for num_threads(study->workers)
    for (int64_t y = 0; y < shape->height; y++) {
        const rs_canvas *canvas = &study->canvases[omp_get_thread_num()];
        float *counts = canvas->frame;
        float *sums = canvas->background;
        pool_row(shape, study->moments + shape->moments * shape->pixels, y, counts);
        for (int j = 0; j < shape->moments; j++) {
            float *row = scene->covariance + j * shape->pixels + y * shape->width;
            pool_row(shape, study->moments + j * shape->pixels, y, sums);
            for (int64_t x = 0; x < shape->width; x++) {
                row[x] = (optimism * sums[x] + old_weight * row[x]) / (counts[x] + old_weight);
            }
        }
    }
    rs_scene_prepare(scene, study->workers);
}
