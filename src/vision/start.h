/* The first picture of the empty scene, which the keyframes' objects are first found against. */
#ifndef RANKSPLIT_VISION_START_H
#define RANKSPLIT_VISION_START_H

#include "src/solver/solved.h"
#include "src/vision/study.h"

/* Makes the study's scene one picture that holds no foreground, not even what covered a place in
 * most of the frames. It sets the study's exposures, noise, contrast and witnesses. False if memory
 * is short. */
bool rs_start_scene(rs_study *study, const rs_solved *first_solve);

#endif
