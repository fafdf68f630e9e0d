/* In a clip of a second or two, a slow object never uncovers the middle of its own place. */
#ifndef RANKSPLIT_VISION_LINGER_H
#define RANKSPLIT_VISION_LINGER_H

#include "src/vision/study.h"

/* In a short clip from a still camera, of which nothing else is known, paints such objects out of
 * the first picture, from what lies around them. The scene must have its first covariance and its
 * floors. This overwrites the marks. Returns whether it may have changed the scene. */
bool rs_paint_out_lingerers(rs_study *study);

#endif
