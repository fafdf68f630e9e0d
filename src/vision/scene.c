/* A frame's background is the sum of w_j b_j over the basis b. About that, a pixel is allowed the
 * covariance
 *
 *   A = C + noise_floor^2 I + h h',    h = shade_share x max(typical background - dark_level, 0),
 *
 * where C is the measured covariance, and h is the change that shade would make to its channels.
 * The whitening W is the inverse of A's Cholesky factor, so a misfit r lies |W r| deviations
 * away. */
#include "src/vision/scene.h"

#include <float.h>
#include <math.h>
#include <string.h>

#include "src/base/clones.h"
#include "src/base/memory.h"
#include "src/base/minmax.h"
#include "src/base/sort.h"
#include "src/fit/combine.h"

/* Gaussian noise passes it in 3% of pixels, in grey as in colour. */
double rs_threshold_distance(const rs_shape *shape) {
    return shape->channels == 1 ? 2.2 : 3;
}

bool rs_scene_open(rs_scene *scene, rs_shape shape, int rank) {
    const int64_t probes = rs_min(shape.length, RS_PROBES);
    *scene = (rs_scene){.shape = shape,
                        .rank = rank,
                        .basis = rs_allocate(rank, shape.length, sizeof(float)),
                        .covariance = rs_allocate_zeros(shape.moments, shape.pixels, sizeof(float)),
                        .flutter = rs_allocate_zeros(shape.block_rows * shape.block_columns,
                                                     shape.flutters, sizeof(float)),
                        .whitening = rs_allocate(shape.moments, shape.pixels, sizeof(float)),
                        .probes = probes,
                        .probe_rows = rs_allocate(probes, 1, sizeof(int64_t)),
                        .probe_basis = rs_allocate(rank, probes, sizeof(double)),
                        .probe_variance = rs_allocate(probes, 1, sizeof(double))};
    if (scene->probe_rows == NULL || scene->basis == NULL) {
        return false;
    }
    /* The other vectors take no memory until they are written. */
    memset(scene->basis, 0, shape.length * sizeof(float));
    /* Each equal part of the frame gets one probe, at a scattered place, so that the probes do not
     * line up with the frame's columns. */
    for (int64_t i = 0; i < probes; i++) {
        const int64_t start = i * shape.length / probes;
        const int64_t stretch = (i + 1) * shape.length / probes - start;
        scene->probe_rows[i] = start + (((uint32_t)i * 2654435769U) >> 8) % stretch;
    }
    return scene->covariance != NULL && scene->flutter != NULL && scene->whitening != NULL &&
           scene->probe_basis != NULL && scene->probe_variance != NULL;
}

void rs_scene_close(rs_scene *scene) {
    free(scene->basis);
    free(scene->covariance);
    free(scene->flutter);
    free(scene->whitening);
    free(scene->probe_rows);
    free(scene->probe_basis);
    free(scene->probe_variance);
    free(scene->rest);
}

uint64_t rs_scene_bytes_at(rs_shape shape, int rank) {
    const int64_t planes = (int64_t)rank * shape.channels + (int64_t)2 * shape.moments;
    return sizeof(float) *
               (planes * shape.pixels + shape.block_rows * shape.block_columns * shape.flutters) +
           sizeof(double) * (rank + 2) * RS_PROBES;
}

/* The deviation that shade may add to an entry of the first vector. */
static inline double shade_of(const rs_scene *scene, float entry) {
    const double brightness = entry * scene->weight_mean[0] - scene->dark_level;
    return brightness > 0 ? scene->shade_share * brightness : 0;
}

/* 1 / sqrt(a Cholesky pivot). The part before the floor is negative only through rounding. */
static inline double inverse_root(double above_floor, double floor) {
    return 1 / sqrt((above_floor > 0 ? above_floor : 0) + floor * floor);
}

RS_CLONED static void whiten_grey(const rs_scene *scene, int64_t first, int64_t end) {
#pragma omp simd
    for (int64_t i = first; i < end; i++) {
        const double shade = shade_of(scene, scene->basis[i]);
        scene->whitening[i] =
            (float)inverse_root(scene->covariance[i] + shade * shade, scene->noise_floor);
    }
}

RS_CLONED static void whiten_colour(const rs_scene *scene, int64_t first, int64_t end) {
    const int64_t plane = scene->shape.pixels;
    const double floor = scene->noise_floor;
    const float *basis = scene->basis;
    const float *c = scene->covariance;
    float *out = scene->whitening;
#pragma omp simd
    for (int64_t i = first; i < end; i++) {
        const double s0 = shade_of(scene, basis[3 * i]);
        const double s1 = shade_of(scene, basis[3 * i + 1]);
        const double s2 = shade_of(scene, basis[3 * i + 2]);
        const double w00 = inverse_root(c[i] + s0 * s0, floor);
        const double l10 = (c[plane + i] + s1 * s0) * w00;
        const double l20 = (c[3 * plane + i] + s2 * s0) * w00;
        const double w11 = inverse_root(c[2 * plane + i] + s1 * s1 - l10 * l10, floor);
        const double l21 = (c[4 * plane + i] + s2 * s1 - l20 * l10) * w11;
        const double w22 = inverse_root(c[5 * plane + i] + s2 * s2 - l20 * l20 - l21 * l21, floor);
        const double w10 = -l10 * w00 * w11;
        out[i] = (float)w00;
        out[plane + i] = (float)w10;
        out[2 * plane + i] = (float)w11;
        out[3 * plane + i] = (float)(-(l20 * w00 + l21 * w10) * w22);
        out[4 * plane + i] = (float)(-l21 * w11 * w22);
        out[5 * plane + i] = (float)w22;
    }
}

void rs_scene_prepare(rs_scene *scene, int threads) {
    const rs_shape *shape = &scene->shape;
#pragma omp parallel for num_threads(threads)
    for (int64_t first = 0; first < shape->pixels; first += shape->width) {
        if (shape->channels == 1) {
            whiten_grey(scene, first, first + shape->width);
        } else {
            whiten_colour(scene, first, first + shape->width);
        }
    }
    double seen[RS_PROBES] = {0};
    int64_t count = 0;
    for (int64_t i = 0; i < scene->probes; i++) {
        const int64_t row = scene->probe_rows[i];
        const int64_t channel = row % shape->channels;
        const int64_t diagonal = channel * (channel + 3) / 2;
        const double variance = scene->covariance[diagonal * shape->pixels + row / shape->channels];
        scene->probe_variance[i] = fmax(variance, 0);
        if (rs_has_seen(scene, row / shape->channels)) {
            seen[count++] = scene->probe_variance[i];
        }
        for (int j = 0; j < scene->rank; j++) {
            scene->probe_basis[j * scene->probes + i] = scene->basis[j * shape->length + row];
        }
    }
    rs_sort(seen, count);
    scene->typical_variance = seen[count / 2];
}

void rs_scene_set_threshold(rs_scene *scene, double threshold) {
    scene->noise_floor =
        threshold * sqrt(scene->shape.channels) / rs_threshold_distance(&scene->shape);
    scene->shade_share = 0;
}

double rs_contrast_of(double *levels, int64_t count, double *dark_level) {
    rs_sort(levels, count);
    *dark_level = count > 0 ? levels[count / 100] : 0;
    return count > 0 ? levels[count - 1 - count / 100] - *dark_level : 0;
}

double rs_scene_measure(rs_scene *scene) {
    double levels[RS_PROBES] = {0};
    int64_t count = 0;
    for (int64_t i = 0; i < scene->probes; i++) {
        const double level = scene->basis[scene->probe_rows[i]] * scene->weight_mean[0];
        if (level != 0) { /* exactly 0 where nothing was ever seen, and in black borders */
            levels[count++] = level;
        }
    }
    return rs_contrast_of(levels, count, &scene->dark_level);
}

void rs_scene_add_tones(rs_scene *scene, double dark_level, double contrast) {
    const int64_t length = scene->shape.length;
    const float dark = (float)dark_level;
    const float range = (float)contrast;
    const float scale = range > FLT_MIN ? 1 / range : 0;
    float *basis = scene->basis;
#pragma omp simd
    for (int64_t i = 0; i < length; i++) {
        const float tone = (basis[i] - dark) * scale;
        const float square = tone * tone < 1 ? tone * tone : 1;
        basis[length + i] = basis[i] != 0 ? range : 0;
        basis[2 * length + i] = basis[i] != 0 ? range * square : 0;
    }
    scene->rank = RS_TONE_RANK;
}

void rs_scene_render(const rs_scene *scene, const float *weights, int64_t first_pixel,
                     int64_t pixels, float *background) {
    const rs_shape *shape = &scene->shape;
    rs_combine(scene->basis + first_pixel * shape->channels, shape->length, weights, scene->rank,
               pixels * shape->channels, background);
}

RS_CLONED static void grey_distances(const float *misfits, const float *w, int64_t pixels,
                                     float *restrict squares) {
    for (int64_t i = 0; i < pixels; i++) {
        squares[i] = (w[i] * misfits[i]) * (w[i] * misfits[i]);
    }
}

RS_CLONED static void colour_distances(const float *misfits, const float *w, int64_t plane,
                                       int64_t pixels, float *restrict squares) {
    for (int64_t i = 0; i < pixels; i++) {
        const float r = misfits[3 * i];
        const float g = misfits[3 * i + 1];
        const float b = misfits[3 * i + 2];
        const float x = w[i] * r;
        const float y = w[plane + i] * r + w[2 * plane + i] * g;
        const float z = w[3 * plane + i] * r + w[4 * plane + i] * g + w[5 * plane + i] * b;
        squares[i] = x * x + y * y + z * z;
    }
}

void rs_scene_distances(const rs_scene *scene, const float *misfits, int64_t first_pixel,
                        int64_t pixels, float *squares) {
    const float *whitening = scene->whitening + first_pixel;
    if (scene->shape.channels == 1) {
        grey_distances(misfits, whitening, pixels, squares);
    } else {
        colour_distances(misfits, whitening, scene->shape.pixels, pixels, squares);
    }
}
