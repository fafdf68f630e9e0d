/* From the data's values to a picture's. */
#ifndef RANKSPLIT_CLI_OUTPUT_LEVELS_H
#define RANKSPLIT_CLI_OUTPUT_LEVELS_H

#include "io/samples.h"

/* The data's values at a picture's black and white. */
typedef struct level_range {
    double black;
    double white;
} level_range;

/* Maps the range to all of uint8 or uint16; rounds, clips, and makes NaN black. */
void quantize_levels(sample_type from, const void *values, size_t count, level_range range,
                     sample_type to, void *pixels);

/* Makes the pixels black where the mask is 0. pixel_size is in bytes. */
void keep_under_mask(const uint8_t *mask, size_t count, size_t pixel_size, void *pixels);

#endif
