/* Gives frames their backgrounds and masks, by a scene. */
#ifndef RANKSPLIT_VISION_APPLY_H
#define RANKSPLIT_VISION_APPLY_H

#include "src/vision/canvas.h"
#include "src/vision/region.h"

/* Some frames, and where their results go, packed frame after frame. Any output may be NULL. */
typedef struct rs_scene_task {
    rs_view frames; /* whole frames as columns, in any layout */
    const rs_region *region;
    double sensitivity;
    uint8_t *masks;                 /* 255 for foreground; 0 elsewhere, and outside the region */
    void *backgrounds;              /* in the data's units; outside the region, the frame itself */
    ranksplit_type background_type; /* integers are rounded and clipped */
    bool nonneg;                    /* clips the backgrounds at 0 */
    /* For each frame, the share of its entries that lie over 4 deviations of the measured noise
     * from the background, whatever the floors and the sensitivity. It is estimated on RS_PROBES.
     */
    float *strays;
} rs_scene_task;

/* This runs on the calling thread alone. A frame's results do not depend on the other frames of the
 * call. */
void rs_scene_apply(const rs_scene *scene, rs_canvas *canvas, const rs_scene_task *task);

/* For a scene that is not refined: masks a frame by a threshold on its distance from a given
 * background. Both are columns in the data's units. */
void rs_scene_threshold(const rs_scene *scene, rs_canvas *canvas, const rs_view *frame,
                        const rs_view *background, double sensitivity, uint8_t *mask);

/* Writes the typical background, in the data's units. It is 0 at a pixel that no keyframe showed,
 * as outside a region. */
void rs_scene_picture(const rs_scene *scene, bool nonneg, ranksplit_type type, void *picture);

#endif
