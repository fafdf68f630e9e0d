/* Decisions on whole connected regions of a frame's marks. */
#ifndef RANKSPLIT_VISION_BLOBS_H
#define RANKSPLIT_VISION_BLOBS_H

#include "src/vision/canvas.h"

/* An outline belongs to the picture in which it has this many times the contrast. */
#define RS_GHOST_RATIO 1.5

/* Background that objects cut off from the frame's border becomes object. */
void rs_fill_holes(rs_canvas *canvas, uint8_t *marks);

/* An object becomes a ghost if the contrast across its outline is more than `ratio` times as high
 * in the canvas's background as in its frame. */
void rs_mark_ghosts(rs_canvas *canvas, double ratio, uint8_t *marks);

/* Drops each object that fades out instead of ending at an edge: that is light or shade. */
void rs_drop_glows(rs_canvas *canvas, uint8_t *marks);

/* Takes off the pixels of an outline that only the blur of a far stronger neighbour put there. */
void rs_trim_halos(rs_canvas *canvas, uint8_t *marks);

#endif
