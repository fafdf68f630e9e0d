/* The refinement stage: learns the empty scene again, with the foreground left out. */
#ifndef RANKSPLIT_VISION_LEARN_H
#define RANKSPLIT_VISION_LEARN_H

#include "src/vision/plain.h"

/* previous, whose unit is previous_unit, may be NULL. Close the scene whatever this returns. */
ranksplit_error rs_scene_learn(rs_scene *scene, rs_shape shape, const rs_solved *solved,
                               const rs_scene *previous, double previous_unit);

/* The most that making a scene and then masking with it take. */
uint64_t rs_scene_memory_need(rs_shape shape, bool refine, int threads);

#endif
