/* Which pixels of a frame are foreground. */
#ifndef RANKSPLIT_VISION_MASK_H
#define RANKSPLIT_VISION_MASK_H

#include <stddef.h>
#include <stdint.h>

/* In the data's units: several noise levels, but at least a share of the scene's contrast, since
 * noise-free or compressed frames still differ a little from their background. Infinite for a
 * scene without contrast. */
double mask_threshold(double noise, double contrast);

/* Sets 255 where the root mean square over the channels (1 or 3) of frame - background passes the
 * threshold, else 0. A pixel with a NaN is background. */
void mask_pixels(const float *frame, const float *background, size_t pixels, int channels,
                 double threshold, uint8_t *mask);

/* Copies the pixels under the mask, and makes the others black. pixel_size is in bytes. */
void mask_cut_out(const uint8_t *mask, const void *frame, size_t pixels, size_t pixel_size,
                  void *cut_out);

#endif
