/* Learns the empty scene from keyframes. */
#ifndef RANKSPLIT_VISION_LEARN_H
#define RANKSPLIT_VISION_LEARN_H

#include "ranksplit/model.h"
#include "src/vision/region.h"
#include "src/vision/scene.h"

enum {
    RS_MOST_KEYFRAMES = RANKSPLIT_MOST_MODEL_FRAMES
};

/* What a scene is learnt from. */
typedef struct rs_lesson {
    rs_shape shape;
    /* Whole frames in the order of time, as packed columns. Nothing outside the region is read. */
    rs_view keyframes;
    int64_t span; /* the consecutive frames that they were picked from */
    const rs_region *region;
    const rs_scene *previous;  /* a refined scene of the frames just before those, or NULL */
    ranksplit_settings solver; /* of each solve; threads is above 0 */
    /* The user's picture of the empty scene: one whole frame in the keyframes' units, of any type
     * and layout. Its data is NULL if there is none. */
    rs_view picture;
    int64_t rank; /* of the scene; 0 to choose it */
    /* The keyframes are a moving camera's, so the scene's own edges tremble a little. */
    bool is_aligned;
} rs_lesson;

/* Lists the keyframes among so many frames, ascending from 0, and returns their number. */
int64_t rs_pick_keyframes(int64_t span, int64_t *picked);

/* *solve is the last solve, of a sample of the keyframes' rows. Its matrix is gone: only its info
 * and factors can be read. Close the scene and free the solve whatever this returns. */
ranksplit_error rs_scene_learn(rs_scene *scene, const rs_lesson *lesson, ranksplit_result **solve,
                               ranksplit_message *message);

/* The most that rs_scene_learn takes beside the lesson and the scene. The keyframes need no data.
 */
uint64_t rs_learning_bytes(const rs_lesson *lesson);

/* The most that a scene of this shape keeps. */
uint64_t rs_scene_bytes(rs_shape shape, bool refined);

#endif
