/* Hard shadows in colour frames. All that one sun casts leave the same share of the light, so that
 * share can be learnt, and then taken off the objects. */
#ifndef RANKSPLIT_VISION_SHADOW_H
#define RANKSPLIT_VISION_SHADOW_H

#include "src/vision/outline.h"

enum {
    RS_SHADOW_BINS = 12 /* quarters of an octave of darkening */
};

/* Counts of the steps between nearby pixels of objects, by their darkening. All zero is empty. */
typedef struct rs_shadow_census {
    float steps;
    float even[RS_SHADOW_BINS];         /* those that are darkened evenly, with no change of hue */
    rs_texture texture[RS_SHADOW_BINS]; /* along these */
} rs_shadow_census;

/* Adds the objects of the frame in focus. */
void rs_count_shadows(rs_canvas *canvas, const uint8_t *marks, rs_shadow_census *census);

/* The scene's shadow_ratio, from a census of each keyframe. */
double rs_shadow_ratio(const rs_shadow_census *censuses, int frames);

/* Takes the scene's shadows, if it knows any, off the objects of the frame in focus. */
void rs_drop_shadows(rs_canvas *canvas, uint8_t *marks);

#endif
