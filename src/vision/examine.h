/* Compares a group of frames with a scene, in one pass over its basis and whitening. */
#ifndef RANKSPLIT_VISION_EXAMINE_H
#define RANKSPLIT_VISION_EXAMINE_H

#include "src/vision/canvas.h"

enum {
    /* A pixel's level is its distance from the background, on a scale where this is just
     * foreground. A missing pixel is one step lower, which leaves it to its neighbours. */
    RS_THRESHOLD_LEVEL = 16
};

/* Where the backgrounds of a group go, packed, in the data's units. */
typedef struct rs_backgrounds {
    void *data;
    ranksplit_type type;
    bool nonneg;
} rs_backgrounds;

/* Makes up to RS_GROUP_FRAMES frames, from `first` on, the canvas's group, and fits their
 * lightings. Returns how many it took. */
int rs_take_group(rs_canvas *canvas, const rs_scene *scene, const rs_footage *footage,
                  int64_t first);

/* Sets the group's levels, unless sensitivity is 0, and its backgrounds, unless those are NULL. */
void rs_examine_group(rs_canvas *canvas, double sensitivity, const rs_backgrounds *backgrounds);

/* The levels of one frame against a given background, both in the scene's unit. */
void rs_examine_pair(const rs_scene *scene, const rs_footage *frame, const rs_footage *background,
                     double sensitivity, uint8_t *levels);

/* Puts one frame of the group in focus, for rs_look_at and the decisions on blobs. */
void rs_focus_on(rs_canvas *canvas, int frame);

void rs_render_patch(rs_canvas *canvas, int64_t patch);

/* Returns the index of a pixel's first entry in the canvas's frame and background. It renders the
 * pixel's patch first if that has not been done. */
static inline int64_t rs_look_at(rs_canvas *canvas, int64_t pixel) {
    if (!canvas->is_rendered[pixel / RS_PATCH_PIXELS]) {
        rs_render_patch(canvas, pixel / RS_PATCH_PIXELS);
    }
    return pixel * canvas->shape.channels;
}

/* The root mean square of a pixel's misfit over its channels; NaN if it is missing. */
float rs_misfit_at(rs_canvas *canvas, int64_t pixel);

#endif
