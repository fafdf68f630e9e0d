/* Each pixel's covariance about the background. */
#ifndef RANKSPLIT_VISION_SPREAD_H
#define RANKSPLIT_VISION_SPREAD_H

#include "src/vision/study.h"

/* Sets the moments at the tile's pixels. The misfits are laid out like its entries, with NaN where
 * they do not count. The backgrounds were fitted to those frames with so many coefficients. */
void rs_gather_moments(rs_study *study, const rs_tile *tile, const float *misfits, int terms);

/* Updates the scene's covariance from the moments, and prepares the scene. */
void rs_update_covariance(rs_study *study);

/* The first covariance, which needs no marks: that of the frames nearest to the first picture. */
void rs_start_covariance(rs_study *study);

#endif
