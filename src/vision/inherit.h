/* Mends the first picture where an object never leaves, from what was known before the keyframes:
 * the scene of the stretch before, and the user's picture. */
#ifndef RANKSPLIT_VISION_INHERIT_H
#define RANKSPLIT_VISION_INHERIT_H

#include "src/vision/study.h"

/* The scene must have its floors. This overwrites the marks. False if memory is short. */
bool rs_inherit(rs_study *study);

/* The most bytes that rs_inherit takes, beside the scene's `rest`. */
uint64_t rs_inheriting_bytes(const rs_lesson *lesson);

#endif
