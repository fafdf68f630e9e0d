#include "src/vision/scene.h"

#include <math.h>

#include "src/base/clones.h"
#include "src/base/memory.h"
#include "src/base/minmax.h"
#include "src/base/sort.h"

enum {
    RUN = 2048 /* entries of the background that stay in the first cache */
};

/* In deviations. Gaussian noise passes it in 3% of pixels, in grey as in colour. */
static double threshold_distance(const rs_shape *shape) {
    return shape->channels == 1 ? 2.2 : 3;
}

bool rs_scene_open(rs_scene *scene, rs_shape shape, int rank) {
    const int64_t probes = rs_min(shape.length, RS_PROBES);
    *scene = (rs_scene){.shape = shape,
                        .rank = rank,
                        .basis = rs_allocate_zeros(rank, shape.length, sizeof(float)),
                        .covariance = rs_allocate_zeros(shape.moments, shape.pixels, sizeof(float)),
                        .whitening = rs_allocate(shape.moments, shape.pixels, sizeof(float)),
                        .probes = probes,
                        .probe_rows = rs_allocate(probes, 1, sizeof(int64_t)),
                        .probe_basis = rs_allocate(rank, probes, sizeof(double)),
                        .probe_variance = rs_allocate(probes, 1, sizeof(double))};
    if (scene->probe_rows == NULL) {
        return false;
    }
    /* One at a scattered place in each equal stretch, lest they line up with the columns. */
    for (int64_t i = 0; i < probes; i++) {
        const int64_t start = i * shape.length / probes;
        const int64_t stretch = (i + 1) * shape.length / probes - start;
        scene->probe_rows[i] = start + (((uint32_t)i * 2654435769U) >> 8) % stretch;
    }
    return scene->basis != NULL && scene->covariance != NULL && scene->whitening != NULL &&
           scene->probe_basis != NULL && scene->probe_variance != NULL;
}

void rs_scene_close(rs_scene *scene) {
    free(scene->basis);
    free(scene->covariance);
    free(scene->whitening);
    free(scene->probe_rows);
    free(scene->probe_basis);
    free(scene->probe_variance);
}

static double shade_of(const rs_scene *scene, int64_t row) {
    const double brightness = scene->basis[row] * scene->weight_mean[0] - scene->dark_level;
    return brightness > 0 ? scene->shade_share * brightness : 0;
}

/* 1 / sqrt(a Cholesky pivot). The part before the floor is negative only through rounding. */
static double inverse_root(double above_floor, double floor) {
    return 1 / sqrt((above_floor > 0 ? above_floor : 0) + floor * floor);
}

static void whiten_pixel(rs_scene *scene, int64_t pixel) {
    const int64_t plane = scene->shape.pixels;
    const float *c = scene->covariance + pixel;
    float *out = scene->whitening + pixel;
    const double floor = scene->noise_floor;
    const double s0 = shade_of(scene, pixel * scene->shape.channels);
    const double w00 = inverse_root(c[0] + s0 * s0, floor);
    out[0] = (float)w00;
    if (scene->shape.channels == 1) {
        return;
    }
    const double s1 = shade_of(scene, 3 * pixel + 1);
    const double s2 = shade_of(scene, 3 * pixel + 2);
    const double l10 = (c[plane] + s1 * s0) * w00;
    const double l20 = (c[3 * plane] + s2 * s0) * w00;
    const double w11 = inverse_root(c[2 * plane] + s1 * s1 - l10 * l10, floor);
    const double l21 = (c[4 * plane] + s2 * s1 - l20 * l10) * w11;
    const double w22 = inverse_root(c[5 * plane] + s2 * s2 - l20 * l20 - l21 * l21, floor);
    const double w10 = -l10 * w00 * w11;
    out[plane] = (float)w10;
    out[2 * plane] = (float)w11;
    out[3 * plane] = (float)(-(l20 * w00 + l21 * w10) * w22);
    out[4 * plane] = (float)(-l21 * w11 * w22);
    out[5 * plane] = (float)w22;
}

void rs_scene_prepare(rs_scene *scene, int threads) {
    const rs_shape *shape = &scene->shape;
#pragma omp parallel for num_threads(threads)
    for (int64_t pixel = 0; pixel < shape->pixels; pixel++) {
        whiten_pixel(scene, pixel);
    }
    for (int64_t i = 0; i < scene->probes; i++) {
        const int64_t row = scene->probe_rows[i];
        const int64_t channel = row % shape->channels;
        const int64_t diagonal = channel * (channel + 3) / 2;
        const double variance = scene->covariance[diagonal * shape->pixels + row / shape->channels];
        scene->probe_variance[i] = fmax(variance, 0) + scene->noise_floor * scene->noise_floor;
        for (int j = 0; j < scene->rank; j++) {
            scene->probe_basis[j * scene->probes + i] = scene->basis[j * shape->length + row];
        }
    }
}

void rs_scene_set_threshold(rs_scene *scene, double threshold) {
    scene->noise_floor =
        threshold * sqrt(scene->shape.channels) / threshold_distance(&scene->shape);
    scene->shade_share = 0;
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
    rs_sort(levels, count);
    scene->dark_level = levels[count / 100];
    return levels[rs_max(count - 1 - count / 100, 0)] - scene->dark_level;
}

/* The Geman-McClure loss, which lets go of what lies beyond `width` variances. */
RS_CLONED static void weigh_probes(rs_ridge *ridge, const double *variance, double width) {
    const double *target = ridge->target;
    const double *fitted = ridge->fitted;
    double *restrict force = ridge->force;
    double *restrict curvature = ridge->curvature;
    const int64_t length = ridge->length;
    for (int64_t i = 0; i < length; i++) {
        const double misfit = target[i] - fitted[i];
        const double spread = variance[i] + misfit * misfit / width;
        const double weight = variance[i] / (spread * spread);
        curvature[i] = isnan(misfit) ? 0 : weight;
        force[i] = isnan(misfit) ? 0 : weight * misfit;
    }
}

void rs_scene_fit(const rs_scene *scene, const float *frame, rs_ridge *ridge) {
    /* The loss is not convex. Narrowing it by steps keeps the fit out of poor minima. */
    static const double widths[] = {1024, 64, 16, 4, 4};
    ridge->rank = scene->rank;
    ridge->basis = scene->probe_basis;
    for (int64_t i = 0; i < scene->probes; i++) {
        ridge->target[i] = frame[scene->probe_rows[i]];
    }
    for (int j = 0; j < scene->rank; j++) {
        ridge->weights[j] = scene->weight_mean[j];
        ridge->stiffness[j] = 1 / (scene->weight_spread[j] * scene->weight_spread[j]);
    }
    for (size_t round = 0; round < sizeof widths / sizeof *widths; round++) {
        rs_ridge_combine(ridge, ridge->weights, ridge->fitted);
        weigh_probes(ridge, scene->probe_variance, widths[round]);
        rs_ridge_step(ridge, scene->weight_mean);
        for (int j = 0; j < scene->rank; j++) {
            ridge->weights[j] += ridge->step[j];
        }
    }
}

RS_CLONED static void render_run(const rs_scene *scene, const double *weights, int64_t first,
                                 int64_t count, float *restrict out) {
    for (int j = 0; j < scene->rank; j++) {
        const float *vector = scene->basis + j * scene->shape.length + first;
        const float weight = (float)weights[j];
        for (int64_t i = 0; i < count; i++) {
            out[i] = (j > 0 ? out[i] : 0) + weight * vector[i];
        }
    }
}

void rs_scene_render(const rs_scene *scene, const double *weights, int64_t first, int64_t count,
                     float *background) {
    for (int64_t at = 0; at < count; at += RUN) {
        render_run(scene, weights, first + at, rs_min(RUN, count - at), background + at);
    }
}

static inline uint8_t level_of(float scaled) {
    const float known = isnan(scaled) ? RS_THRESHOLD_LEVEL - 1 : scaled;
    return (uint8_t)(int)(known < UINT8_MAX ? known : UINT8_MAX);
}

RS_CLONED static void grey_levels(const float *frame, const float *background, const float *w,
                                  int64_t pixels, float scale, uint8_t *restrict levels) {
    for (int64_t i = 0; i < pixels; i++) {
        levels[i] = level_of(scale * fabsf(w[i] * (frame[i] - background[i])));
    }
}

RS_CLONED static void colour_levels(const float *frame, const float *background, const float *w,
                                    int64_t pixels, float scale, uint8_t *restrict levels) {
    for (int64_t i = 0; i < pixels; i++) {
        const float r = frame[3 * i] - background[3 * i];
        const float g = frame[3 * i + 1] - background[3 * i + 1];
        const float b = frame[3 * i + 2] - background[3 * i + 2];
        levels[i] = level_of(scale * sqrtf(rs_squared_distance(w + i, pixels, r, g, b)));
    }
}

void rs_scene_levels(const rs_scene *scene, const float *frame, const float *background,
                     double sensitivity, uint8_t *levels) {
    const rs_shape *shape = &scene->shape;
    const float scale =
        (float)fmin(RS_THRESHOLD_LEVEL * sensitivity / threshold_distance(shape), 1e30);
    if (shape->channels == 1) {
        grey_levels(frame, background, scene->whitening, shape->pixels, scale, levels);
    } else {
        colour_levels(frame, background, scene->whitening, shape->pixels, scale, levels);
    }
}
