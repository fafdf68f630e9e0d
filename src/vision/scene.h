/* The empty scene: a small basis for the background, and each pixel's spread about it. */
#ifndef RANKSPLIT_VISION_SCENE_H
#define RANKSPLIT_VISION_SCENE_H

#include "src/fit/ridge.h"
#include "src/vision/shape.h"

enum {
    RS_MOST_SCENE_RANK = 32,
    RS_PROBES = 2048,       /* entries of a frame that its weights are fitted on */
    RS_THRESHOLD_LEVEL = 16 /* the level of a pixel that is just foreground */
};

typedef struct rs_scene {
    rs_shape shape;
    int rank;
    uint8_t refined;
    double unit;  /* a power of two; the numbers below describe the data divided by it */
    float *basis; /* rank frames; the first is the typical background */
    double weight_mean[RS_MOST_SCENE_RANK];
    double weight_spread[RS_MOST_SCENE_RANK];
    float *covariance;  /* a plane for each moment: 00, 10, 11, 20, 21, 22 */
    double noise_floor; /* a deviation that every channel is allowed on top of that */
    double shade_share; /* and this share of its brightness above dark_level, in all at once */
    double dark_level;

    /* Set by rs_scene_prepare. */
    float *whitening; /* planes: the inverse Cholesky factor of all that a pixel is allowed */
    int64_t probes;
    int64_t *probe_rows;
    double *probe_basis; /* rank x probes */
    double *probe_variance;
} rs_scene;

/* Of a colour misfit, in deviations. w is the pixel's place in the whitening's first plane. */
static inline float rs_squared_distance(const float *w, int64_t plane, float r, float g, float b) {
    const float x = w[0] * r;
    const float y = w[plane] * r + w[2 * plane] * g;
    const float z = w[3 * plane] * r + w[4 * plane] * g + w[5 * plane] * b;
    return x * x + y * y + z * z;
}

/* False if memory is short; close it either way. The basis and covariance start at 0. The rank may
 * be changed later, up to this one. */
bool rs_scene_open(rs_scene *scene, rs_shape shape, int rank);
void rs_scene_close(rs_scene *scene);

/* Call after a change, and before rs_scene_fit or rs_scene_levels. */
void rs_scene_prepare(rs_scene *scene, int threads);

/* With no covariance, this makes the test a plain threshold on the root mean square misfit. */
void rs_scene_set_threshold(rs_scene *scene, double threshold);

/* Returns the contrast of the typical background, and sets dark_level. */
double rs_scene_measure(rs_scene *scene);

/* Sets ridge->weights by a robust fit. The ridge is a canvas's. */
void rs_scene_fit(const rs_scene *scene, const float *frame, rs_ridge *ridge);

/* count entries of the background with these weights. */
void rs_scene_render(const rs_scene *scene, const double *weights, int64_t first, int64_t count,
                     float *background);

/* Each pixel's distance from the background, in steps of 1 / RS_THRESHOLD_LEVEL of the threshold.
 * A pixel with a NaN gets the level just below the threshold, which leaves it to its neighbours. */
void rs_scene_levels(const rs_scene *scene, const float *frame, const float *background,
                     double sensitivity, uint8_t *levels);

#endif
