/* Drawn clips with their true masks, and the calls that the tests share. */
#ifndef RANKSPLIT_TESTS_VISION_CLIP_H
#define RANKSPLIT_TESTS_VISION_CLIP_H

#include "unit.h"

#include <ranksplit/model.h>
#include <stdbool.h>

enum {
    WIDTH = 56,
    HEIGHT = 40,
    PIXELS = WIDTH * HEIGHT,
    FRAMES = 48
};

/* A square crosses a patterned wall. All zero is grey, in bytes, with noise of 2 grey levels. */
typedef struct script {
    bool colour;
    ranksplit_type type;
    double scale;    /* of the grey levels; 0 is 1 */
    double offset;   /* added after that */
    double missing;  /* the share of entries that are NaN */
    double ripples;  /* the noise in the lower half */
    double dimming;  /* the share of the light that is gone by the last frame */
    int lamp_from;   /* from this frame on, the left half is brighter; 0 is never */
    int stands_from; /* a second figure stands in these frames */
    int stands_until;
    bool is_empty; /* no square */
    bool is_other_wall;
    uint64_t seed;
} script;

typedef struct clip {
    ranksplit_matrix matrix;
    ranksplit_model_settings settings;
    double data[FRAMES * PIXELS * 3]; /* of the script's type */
    double wall[FRAMES * PIXELS * 3];
    uint8_t truth[FRAMES * PIXELS];
    uint8_t masks[FRAMES * PIXELS];
} clip;

double gaussian(uint64_t *seed);

/* The clip is valid until the next call. */
clip *draw(script story);

ranksplit_result *solve_frames(const ranksplit_matrix *matrix, int threads);

/* Solves, fills the clip's masks, and returns the model. */
ranksplit_model *learn(clip *movie, int threads);

/* Splits with a new splitter. */
void split(const ranksplit_model *model, const ranksplit_matrix *samples, double sensitivity,
           ranksplit_parts parts);

double f_measure(const clip *movie);

#endif
