#ifndef RANKSPLIT_VISION_START_H
#define RANKSPLIT_VISION_START_H

#include "src/vision/study.h"

/* Makes the study's scene a first guess that holds no foreground, not even what stood still for
 * most of the frames. */
ranksplit_error rs_start_scene(rs_study *study);

#endif
