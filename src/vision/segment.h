/* From the levels of a canvas's frame to marks. */
#ifndef RANKSPLIT_VISION_SEGMENT_H
#define RANKSPLIT_VISION_SEGMENT_H

#include "src/vision/blobs.h"

/* Marks each pixel as background or object. */
void rs_find_objects(rs_canvas *canvas, uint8_t *marks);

/* The canvas's beliefs[1] is 1 on the pixels that surely belong to objects. This keeps the marks
 * that lie among those, or between them. */
void rs_keep_around_cores(rs_canvas *canvas, uint8_t *marks);

/* out is 1 within the shape's radius, or twice that, of a pixel with this mark, and 0 elsewhere. It
 * may be the same as marks. */
void rs_select_around(rs_canvas *canvas, const uint8_t *marks, uint8_t mark, bool twice,
                      uint8_t *out);

/* out is `value` where marks has this mark, else 0. The two may be the same. */
void rs_select_mark(const uint8_t *marks, int64_t pixels, uint8_t mark, uint8_t value,
                    uint8_t *out);

#endif
