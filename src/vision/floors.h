/* What every pixel is allowed beyond its measured covariance. Compression, flicker and soft shade
 * are not Gaussian, and would be marked without these floors. */
#ifndef RANKSPLIT_VISION_FLOORS_H
#define RANKSPLIT_VISION_FLOORS_H

#include "src/vision/study.h"

/* Sets the floors for objects that stand out as much as the scene's own parts do. */
void rs_set_usual_floors(rs_study *study);

/* Sets the floors for the faintest objects that can be told from rounding and compression. */
void rs_set_least_floors(rs_study *study);

/* Measures how much the keyframes' objects stand out, sets the floors for that, and prepares the
 * scene. The scene must have the least floors and a covariance. This overwrites the marks. */
void rs_fit_floors(rs_study *study);

#endif
