/* How a frame lights the scene: the weights of its background, by a robust fit on the probes. */
#ifndef RANKSPLIT_VISION_LIGHTING_H
#define RANKSPLIT_VISION_LIGHTING_H

#include "src/fit/ridge.h"
#include "src/vision/footage.h"
#include "src/vision/scene.h"

typedef struct rs_lighting {
    float weights[RS_MOST_SCENE_RANK];
    float tolerance; /* multiplies the threshold: 1 in typical light, and less in the dark */
    float strays;    /* the share of entries that lie far beyond the measured noise */
} rs_lighting;

/* The ridge is working memory, opened as rs_canvas_open does it. */
rs_lighting rs_fit_lighting(const rs_scene *scene, const rs_footage *footage, int64_t frame,
                            rs_ridge *ridge);

#endif
