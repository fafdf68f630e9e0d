/* Tells from a few frames whether the camera moves, and from two how it has moved. */
#ifndef RANKSPLIT_ALIGN_MOTION_H
#define RANKSPLIT_ALIGN_MOTION_H

#include "src/align/homography.h"
#include "src/align/pyramid.h"

typedef enum rs_motion {
    RS_CAMERA_STANDS,
    RS_CAMERA_MOVES,
    /* Nothing stays and nothing moves as one: water, noise, or frames too far apart in a fast pan.
     */
    RS_CAMERA_UNKNOWN
} rs_motion;

/* The frames are whole, and spread evenly over `span` consecutive ones. False if memory is short.
 */
bool rs_judge_motion(const rs_view *frames, rs_shape shape, int64_t span, rs_motion *motion);

/* Whether one frame shows beyond doubt that the camera has moved since a picture of its scene. */
bool rs_has_moved(const rs_pyramid *scene, const rs_pyramid *frame);

/* The map between two pictures of one scene, in their own pixels. False if they do not match. */
bool rs_find_map(const rs_pyramid *from, const rs_pyramid *to, rs_homography *map);

#endif
