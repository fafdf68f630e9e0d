/* From a canvas's frame and background to marks, and to a mask. */
#ifndef RANKSPLIT_VISION_SEGMENT_H
#define RANKSPLIT_VISION_SEGMENT_H

#include "src/vision/blobs.h"

/* Marks each pixel as background or object. */
void rs_find_objects(rs_canvas *canvas, const rs_scene *scene, double sensitivity, uint8_t *marks);

/* Leaves 1 within `radius` of a pixel with this mark, and 0 elsewhere. The radius is at most twice
 * the shape's. */
void rs_select_around(rs_canvas *canvas, int mark, int radius, uint8_t *marks);

/* Whether objects cover so much of the frame that the scene itself has more likely changed. */
bool rs_is_mostly_changed(const rs_shape *shape, const uint8_t *marks);

/* 255 for foreground, else 0: by a plain threshold unless the scene is refined. */
void rs_make_mask(rs_canvas *canvas, const rs_scene *scene, double sensitivity, uint8_t *mask);

#endif
