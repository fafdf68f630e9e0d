/* With r a pixel's misfit in a keyframe where no object covers it, its covariance becomes
 *
 *   C = (sum of r r' + 4 C_before) / (n + 4),
 *
 * summed over those keyframes and over 3x3 pixels. A pixel with m such keyframes and p fitted
 * coefficients adds m (m - p) / (m + p) to n, since a fit lies closer to its own frames than to new
 * ones. Flutter is the root of the mean product of r with the next pixel's r, over 3x3 blocks.
 * Noise leaves that product at 0. */
#include "src/vision/spread.h"

#include <math.h>
#include <omp.h>
#include <string.h>

#include "src/base/clones.h"
#include "src/base/minmax.h"
#include "src/fit/combine.h"

typedef float tile_sums[RS_TILE_PIXELS];

static inline float or_zero(float value) {
    return isnan(value) ? 0 : value;
}

/* The sums are the moments, their count, and for each kind of flutter the products of a pixel's
 * misfit and the next pixel's, which noise leaves at 0. */
RS_CLONED static void add_grey(const float *misfit, int64_t pixels, tile_sums *restrict sums) {
    for (int64_t i = 0; i < pixels; i++) {
        sums[0][i] += or_zero(misfit[i] * misfit[i]);
        sums[1][i] += isnan(misfit[i]) ? 0 : 1.0F;
    }
    for (int64_t i = 0; i < pixels - 1; i++) {
        sums[2][i] += or_zero(misfit[i] * misfit[i + 1]);
    }
}

RS_CLONED static void add_colour(const float *misfit, int64_t pixels, tile_sums *restrict sums) {
    tile_sums r = {0};
    tile_sums g = {0};
    tile_sums b = {0};
    for (int64_t i = 0; i < pixels; i++) {
        const bool counts = !isnan(misfit[3 * i] + misfit[3 * i + 1] + misfit[3 * i + 2]);
        r[i] = counts ? misfit[3 * i] : 0;
        g[i] = counts ? misfit[3 * i + 1] : 0;
        b[i] = counts ? misfit[3 * i + 2] : 0;
        sums[0][i] += r[i] * r[i];
        sums[1][i] += g[i] * r[i];
        sums[2][i] += g[i] * g[i];
        sums[3][i] += b[i] * r[i];
        sums[4][i] += b[i] * g[i];
        sums[5][i] += b[i] * b[i];
        sums[6][i] += counts ? 1.0F : 0;
    }
    const float third = 1.0F / 3;
    for (int64_t i = 0; i < pixels - 1; i++) {
        const float all = third * (r[i] * r[i + 1] + g[i] * g[i + 1] + b[i] * b[i + 1]);
        const float grey = third * third * (r[i] + g[i] + b[i]) * (r[i + 1] + g[i + 1] + b[i + 1]);
        sums[7][i] += grey;
        sums[8][i] += all - grey;
    }
}

void rs_gather_moments(rs_study *study, const rs_tile *tile, const float *misfits, int terms) {
    const rs_shape *shape = &study->scene->shape;
    tile_sums sums[9] = {{0}};
    for (int64_t k = 0; k < study->frames; k++) {
        const float *misfit = misfits + k * RS_TILE_STRIDE;
        if (shape->channels == 1) {
            add_grey(misfit, tile->pixels, sums);
        } else {
            add_colour(misfit, tile->pixels, sums);
        }
    }
    /* With few frames, the prior lets a fit use only some of its coefficients. */
    float *counts = sums[shape->moments];
    for (int64_t i = 0; i < tile->pixels; i++) {
        const float used = 2 * (float)terms < counts[i] ? (float)terms : counts[i] / 2;
        counts[i] *= counts[i] > 0 ? (counts[i] - used) / (counts[i] + used) : 0;
    }
    for (int j = 0; j <= shape->moments + shape->flutters; j++) {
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

/* Pools the products over the block and the eight around it. */
static float flutter_at(const rs_study *study, int64_t column, int64_t row, int64_t kind) {
    const rs_shape *shape = &study->scene->shape;
    const float *counts = study->moments + shape->moments * shape->pixels;
    const float *products = counts + (1 + kind) * shape->pixels;
    const int64_t left = rs_max(column - 1, 0) * shape->block;
    const int64_t right = rs_min((column + 2) * shape->block, shape->width);
    const int64_t bottom = rs_min((row + 2) * shape->block, shape->height);
    double count = 1;
    double sum = 0;
    for (int64_t y = rs_max(row - 1, 0) * shape->block; y < bottom; y++) {
        for (int64_t i = y * shape->width + left; i < y * shape->width + right; i++) {
            count += counts[i];
            sum += products[i];
        }
    }
    return (float)sqrt(fmax(sum, 0) / count);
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
        for (int64_t pixel = y * shape->width; pixel < (y + 1) * shape->width; pixel++) {
            if (study->witnesses[pixel] == 0) {
                rs_set_unseen(scene, pixel);
            }
        }
        for (int64_t x = 0; y % shape->block == 0 && x < shape->block_columns; x++) {
            float *kinds =
                scene->flutter + (y / shape->block * shape->block_columns + x) * shape->flutters;
            for (int kind = 0; kind < shape->flutters; kind++) {
                kinds[kind] = flutter_at(study, x, y / shape->block, kind);
            }
        }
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

/* Gathers the moments of the keyframes that lie near the picture. At each pixel it sorts them by
 * distance, takes the one a fifth of the way up, or that at a third of the pixel's witnesses if
 * this comes first, and counts all within `reach` times its distance. So objects may cover the
 * pixel in all other keyframes. */
static void gather_near(rs_study *study, const rs_tile *tile, const void *context) {
    (void)context;
    /* 3 deviations of grey noise, and 4 of colour noise. The rounds widen a spread that is too
     * narrow, but objects inside one that is too wide stay unseen. */
    const float reach = study->footage.channels == 1 ? 12 : 4;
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
        most[i] = (uint8_t)(study->witnesses[tile->first_pixel + i] / 3);
    }
    rs_take_quantiles(tile->scratch, study->frames, tile->pixels, 0.2F, most, limits);
    for (int64_t i = 0; i < tile->pixels; i++) {
        limits[i] =
            (study->witnesses[tile->first_pixel + i] > 1 ? reach * reach * limits[i] : 0) + 1;
    }
    for (int64_t k = 0; k < study->frames; k++) {
        drop_far(tile->scratch + k * RS_TILE_STRIDE, limits, tile->pixels, scene->shape.channels,
                 tile->entries + k * RS_TILE_STRIDE);
    }
    rs_gather_moments(study, tile, tile->entries, 1);
}

void rs_start_covariance(rs_study *study) {
    rs_study_frames(study, 0, NULL, NULL);
    rs_study_tiles(study, gather_near, NULL);
    rs_update_covariance(study);
}
