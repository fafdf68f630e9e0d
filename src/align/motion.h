/* Tells from a few frames whether the camera moves. */
#ifndef RANKSPLIT_ALIGN_MOTION_H
#define RANKSPLIT_ALIGN_MOTION_H

#include "src/vision/shape.h"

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

#endif
