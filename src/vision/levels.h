/* How dark and how bright a set of samples gets. NaN is passed over. */
#ifndef RANKSPLIT_VISION_LEVELS_H
#define RANKSPLIT_VISION_LEVELS_H

#include "io/samples.h"

typedef struct level_range {
    double black;
    double white;
} level_range;

/* The least and the greatest sample; 0 to 0 if there is none. */
level_range extreme_levels(sample_type type, const void *samples, size_t count);

/* The distance from the 1st to the 99th percentile, estimated from a few thousand samples, so that
 * hot pixels do not count. Where that is 0, the distance between the extremes. */
double scene_contrast(sample_type type, const void *samples, size_t count);

/* Maps the range to all of uint8 or uint16; rounds, clips, and makes NaN black. */
void quantize_levels(const float *values, size_t count, level_range range, sample_type type,
                     void *pixels);

#endif
