/* What the outline of a blob tells about it, in the frame that a canvas has in focus. */
#ifndef RANKSPLIT_VISION_OUTLINE_H
#define RANKSPLIT_VISION_OUTLINE_H

#include "src/vision/blobs.h"

/* An outline belongs to the picture in which it has this many times the contrast. */
#define RS_GHOST_RATIO 1.5

/* An object becomes a ghost if the contrast across its outline is more than `ratio` times as high
 * in the canvas's background as in its frame. */
void rs_mark_ghosts(rs_canvas *canvas, double ratio, uint8_t *marks);

/* Gives this mark to each object that is light or shade: the scene's texture shows through it, or
 * it is large and fades out instead of ending at an edge. */
void rs_mark_light(rs_canvas *canvas, int mark, uint8_t *marks);

/* Takes off the pixels of an outline that only the blur of a far stronger neighbour put there. */
void rs_trim_halos(rs_canvas *canvas, uint8_t *marks);

#endif
