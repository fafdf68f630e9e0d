/* What the outline and the texture of a blob tell about it, in the frame that a canvas has in
 * focus. */
#ifndef RANKSPLIT_VISION_OUTLINE_H
#define RANKSPLIT_VISION_OUTLINE_H

#include <math.h>

#include "src/vision/blobs.h"

/* An outline belongs to the picture in which it has this many times the contrast. */
#define RS_GHOST_RATIO 1.5

/* An object becomes a ghost if the contrast across its outline is more than `ratio` times as high
 * in the canvas's background as in its frame. */
void rs_mark_ghosts(rs_canvas *canvas, double ratio, uint8_t *marks);

/* Sums over steps between two pixels, each weighted by its size in the background. */
typedef struct rs_texture {
    float agreement; /* adds a step that goes the same way in the frame, and takes off the others */
    float weight;
    float squares; /* of the weights */
} rs_texture;

static inline void rs_add_step(rs_texture *texture, float seen, float known) {
    texture->agreement += seen > 0 ? known : seen < 0 ? -known : 0;
    texture->weight += fabsf(known);
    texture->squares += known * known;
}

/* Under an opaque object, the agreement is 0 give or take the root of the squares. This tells
 * whether it is surely over this share of the weight. */
static inline bool rs_shows_through(rs_texture texture, float share) {
    return texture.agreement > share * texture.weight + 3 * sqrtf(texture.squares);
}

/* Gives this mark to each object that is light or shade: the scene's texture shows through it, or
 * it is large and fades out instead of ending at an edge. */
void rs_mark_light(rs_canvas *canvas, int mark, uint8_t *marks);

/* Takes off the pixels of an outline that only the blur of a far stronger neighbour put there. */
void rs_trim_halos(rs_canvas *canvas, uint8_t *marks);

#endif
