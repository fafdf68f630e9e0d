/* The scene without refinement: L's leading factors, and one threshold for all pixels. */
#ifndef RANKSPLIT_VISION_PLAIN_H
#define RANKSPLIT_VISION_PLAIN_H

#include "src/solver/solved.h"
#include "src/vision/scene.h"

/* Less than this, in the solve's unit, may be a float's rounding. */
#define RS_LEAST_MISFIT 1e-5

enum {
    RS_PLAIN_RANK = 16
};

/* In the solve's unit: several noise levels, but at least a share of the scene's contrast, since
 * noise-free or compressed frames still differ a little from their background. */
double rs_plain_threshold(double noise, double contrast);

/* Close the scene whatever this returns. */
ranksplit_error rs_scene_from_factors(rs_scene *scene, rs_shape shape, const rs_solved *solved);

#endif
