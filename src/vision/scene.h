/* The empty scene: a small basis for the background, and each pixel's spread about it. */
#ifndef RANKSPLIT_VISION_SCENE_H
#define RANKSPLIT_VISION_SCENE_H

#include "src/vision/shape.h"

enum {
    RS_MOST_SCENE_RANK = 32,
    RS_TONE_RANK = 3, /* of a picture with a tone curve */
    RS_PROBES = 2048  /* entries of a frame that its weights are fitted on */
};

/* The variance of each channel of a pixel that no keyframe showed. Nothing can be told from its
 * background, so anything is allowed there. */
#define RS_UNSEEN_VARIANCE 1e12F

typedef struct rs_scene {
    rs_shape shape;
    int rank;
    uint8_t refined;
    double unit;  /* a power of two; the numbers below describe the data divided by it */
    float *basis; /* rank frames; the first is the typical background, and 0 where never seen */
    double weight_mean[RS_MOST_SCENE_RANK];
    double weight_spread[RS_MOST_SCENE_RANK];
    float *covariance;  /* a plane for each moment: 00, 10, 11, 20, 21, 22 */
    double noise_floor; /* a deviation that every channel is allowed on top of that */
    double shade_share; /* and this share of its brightness above dark_level, in all at once */
    double dark_level;
    /* For each block and kind, the deviation of what moves in place around it, such as leaves and
     * waves: the part of the misfit that neighbouring pixels share. */
    float *flutter;
    double shadow_ratio; /* of the light that a cast shadow leaves; 0 if none is known */

    /* NULL, or for each pixel the frames for which an object has lain still on it. Only the scene
     * of the next stretch reads it, so it is not saved. */
    uint16_t *rest;

    /* Set by rs_scene_prepare. */
    float *whitening; /* planes: the inverse Cholesky factor of all that a pixel is allowed */
    int64_t probes;
    int64_t *probe_rows;
    double *probe_basis;     /* rank x probes */
    double *probe_variance;  /* as measured, without the floors */
    double typical_variance; /* the median of those */
} rs_scene;

static inline bool rs_has_seen(const rs_scene *scene, int64_t pixel) {
    return scene->covariance[pixel] < RS_UNSEEN_VARIANCE;
}

static inline void rs_set_unseen(rs_scene *scene, int64_t pixel) {
    for (int64_t c = 0; c < scene->shape.channels; c++) {
        scene->covariance[c * (c + 3) / 2 * scene->shape.pixels + pixel] = RS_UNSEEN_VARIANCE;
    }
}

/* False if memory is short; close it either way. The first vector, the covariance and the flutter
 * start at 0. The rank may be changed later, up to this one. */
bool rs_scene_open(rs_scene *scene, rs_shape shape, int rank);
void rs_scene_close(rs_scene *scene);

/* What a scene of this rank allocates. */
uint64_t rs_scene_bytes_at(rs_shape shape, int rank);

/* Call after a change, and before the scene meets a frame. */
void rs_scene_prepare(rs_scene *scene, int threads);

/* The distance at which a pixel is just foreground, in deviations. */
double rs_threshold_distance(const rs_shape *shape);

/* With no covariance, this makes the test a plain threshold on the root mean square misfit. */
void rs_scene_set_threshold(rs_scene *scene, double threshold);

/* Sorts the levels, and returns their range from the 1st to the 99th percentile. dark_level
 * receives the lower end. Both are 0 if there are no levels. */
double rs_contrast_of(double *levels, int64_t count, double *dark_level);

/* Returns the contrast of the typical background, and sets dark_level. */
double rs_scene_measure(rs_scene *scene);

/* Gives a scene of one picture a tone curve: a constant and a square join its basis, since exposure
 * is a mere factor only without gamma and clipping. It needs room for RS_TONE_RANK vectors. */
void rs_scene_add_tones(rs_scene *scene, double dark_level, double contrast);

/* Some consecutive pixels of the background with these weights. */
void rs_scene_render(const rs_scene *scene, const float *weights, int64_t first_pixel,
                     int64_t pixels, float *background);

/* The squared distances, in deviations, of the misfits of some consecutive pixels. */
void rs_scene_distances(const rs_scene *scene, const float *misfits, int64_t first_pixel,
                        int64_t pixels, float *squares);

#endif
