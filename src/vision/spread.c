#include "src/vision/spread.h"

#include <math.h>
#include <omp.h>
#include <string.h>

#include "src/base/clones.h"
#include "src/base/minmax.h"
#include "src/fit/combine.h"

typedef float tile_sums[RS_TILE_PIXELS];

RS_CLONED static void add_grey(const float *misfit, int64_t pixels, tile_sums *restrict sums) {
    for (int64_t i = 0; i < pixels; i++) {
        const float square = misfit[i] * misfit[i];
        sums[0][i] += isnan(square) ? 0 : square;
        sums[1][i] += isnan(square) ? 0 : 1.0F;
    }
}

RS_CLONED static void add_colour(const float *misfit, int64_t pixels, tile_sums *restrict sums) {
    for (int64_t i = 0; i < pixels; i++) {
        const bool counts = !isnan(misfit[3 * i] + misfit[3 * i + 1] + misfit[3 * i + 2]);
        const float x = counts ? misfit[3 * i] : 0;
        const float y = counts ? misfit[3 * i + 1] : 0;
        const float z = counts ? misfit[3 * i + 2] : 0;
        sums[0][i] += x * x;
        sums[1][i] += y * x;
        sums[2][i] += y * y;
        sums[3][i] += z * x;
        sums[4][i] += z * y;
        sums[5][i] += z * z;
        sums[6][i] += counts ? 1.0F : 0;
    }
}

void rs_gather_moments(rs_study *study, const rs_tile *tile, const float *misfits, int terms) {
    const rs_shape *shape = &study->scene->shape;
    tile_sums sums[7] = {{0}};
    for (int64_t k = 0; k < study->frames; k++) {
        const float *misfit = misfits + k * RS_TILE_STRIDE;
        if (shape->channels == 1) {
            add_grey(misfit, tile->pixels, sums);
        } else {
            add_colour(misfit, tile->pixels, sums);
        }
    }
    /* A fit lies closer to the frames that it was made from than to others, so they count for less.
     * With few frames, the prior lets it use only some of its coefficients. */
    float *counts = sums[shape->moments];
    for (int64_t i = 0; i < tile->pixels; i++) {
        const float used = 2 * (float)terms < counts[i] ? (float)terms : counts[i] / 2;
        counts[i] *= counts[i] > 0 ? (counts[i] - used) / (counts[i] + used) : 0;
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

/* Nothing can be told from a background that no keyframe showed, so anything is allowed there. */
static void open_unseen(const rs_study *study, int64_t y) {
    const rs_shape *shape = &study->scene->shape;
    const float boundless = 1e12F;
    for (int64_t pixel = y * shape->width; pixel < (y + 1) * shape->width; pixel++) {
        for (int c = 0; study->witnesses[pixel] == 0 && c < shape->channels; c++) {
            study->scene->covariance[c * (c + 3) / 2 * shape->pixels + pixel] = boundless;
        }
    }
}

void rs_update_covariance(rs_study *study) {
    rs_scene *scene = study->scene;
    const rs_shape *shape = &scene->shape;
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
                row[x] = (sums[x] + old_weight * row[x]) / (counts[x] + old_weight);
            }
        }
        open_unseen(study, y);
    }
    rs_scene_prepare(scene, study->workers);
}

RS_CLONED static void drop_far(const float *squares, const float *limits, int64_t pixels,
                               int channels, float *restrict misfit) {
    for (int64_t i = 0; channels == 1 && i < pixels; i++) {
        misfit[i] = squares[i] > limits[i] ? NAN : misfit[i];
    }
    for (int64_t i = 0; channels == 3 && i < pixels; i++) {
        for (int64_t at = 3 * i; at < 3 * i + 3; at++) {
            misfit[at] = squares[i] > limits[i] ? NAN : misfit[at];
        }
    }
}

/* The moments of the frames within `reach` times the distance of a pixel's nearest fifth, or of
 * half its witnesses if those are fewer. So the pixel may be covered in all the others. */
static void gather_near(rs_study *study, const rs_tile *tile, const void *context) {
    (void)context;
    /* 1.3 deviations of grey noise. The rounds widen a spread that is too narrow, but objects
     * inside one that is too wide stay unseen. */
    const float reach = 5;
    const rs_scene *scene = study->scene;
    rs_read_tile(study, tile);
    for (int64_t k = 0; k < study->frames; k++) {
        float *misfit = tile->entries + k * RS_TILE_STRIDE;
        float *scratch = tile->scratch + k * RS_TILE_STRIDE;
        rs_scene_render(scene, study->weights[k], tile->first_pixel, tile->pixels, scratch);
        rs_subtract(scratch, tile->rows, misfit);
        rs_scene_distances(scene, misfit, tile->first_pixel, tile->pixels, scratch);
    }
    uint8_t most[RS_TILE_PIXELS];
    float limits[RS_TILE_PIXELS];
    for (int64_t i = 0; i < tile->pixels; i++) {
        most[i] = study->witnesses[tile->first_pixel + i] / 2;
    }
    rs_take_quantiles(tile->scratch, study->frames, tile->pixels, 0.2F, most, limits);
    for (int64_t i = 0; i < tile->pixels; i++) {
        limits[i] = (most[i] > 0 ? reach * reach * limits[i] : 0) + 1;
    }
    for (int64_t k = 0; k < study->frames; k++) {
        drop_far(tile->scratch + k * RS_TILE_STRIDE, limits, tile->pixels, scene->shape.channels,
                 tile->entries + k * RS_TILE_STRIDE);
    }
    rs_gather_moments(study, tile, tile->entries, 1);
}

void rs_start_covariance(rs_study *study) {
    rs_study_frames(study, 0, NULL);
    rs_study_tiles(study, gather_near, NULL);
    rs_update_covariance(study);
}
