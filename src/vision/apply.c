/* A frame's background is the scene's basis with the weights that lighting.c fits, and its levels
 * say how far each pixel is from that (examine.c). A plain scene marks every pixel whose level
 * reaches the threshold. A refined one joins pixels into objects, and then takes off what flutter,
 * hard shadows, blur and ghosts account for, in that order. */
#include "src/vision/apply.h"

#include "src/base/minmax.h"
#include "src/vision/flutter.h"
#include "src/vision/outline.h"
#include "src/vision/segment.h"
#include "src/vision/shadow.h"

static void cut_at_threshold(const uint8_t *levels, int64_t pixels, uint8_t *mask) {
#pragma omp simd
    for (int64_t i = 0; i < pixels; i++) {
        mask[i] = levels[i] >= RS_THRESHOLD_LEVEL ? UINT8_MAX : 0;
    }
}

/* Writes the mask of the frame that the canvas has in focus. */
static void make_mask(rs_canvas *canvas, double sensitivity, uint8_t *mask) {
    const int64_t pixels = canvas->shape.pixels;
    if (!canvas->scene->refined) {
        cut_at_threshold(canvas->levels, pixels, mask);
        return;
    }
    /* This is stricter than RS_GHOST_RATIO, since a lost object costs more here than a ghost. */
    const double clear_ghost = 2;
    rs_find_objects(canvas, mask);
    rs_drop_flutter(canvas, sensitivity, mask);
    rs_drop_shadows(canvas, mask);
    rs_trim_halos(canvas, mask);
    rs_mark_ghosts(canvas, clear_ghost, mask);
    rs_select_mark(mask, pixels, RS_OBJECT, UINT8_MAX, mask);
    const uint8_t *inside = canvas->footage.inside;
    for (int64_t i = 0; inside != NULL && i < pixels; i++) {
        mask[i] = inside[i] != 0 ? mask[i] : 0;
    }
}

static void *background_of(const rs_scene *scene, const rs_scene_task *task, int64_t frame) {
    const int64_t bytes = scene->shape.length * (int64_t)rs_type_size(task->background_type);
    return task->backgrounds != NULL ? (char *)task->backgrounds + frame * bytes : NULL;
}

void rs_scene_apply(const rs_scene *scene, rs_canvas *canvas, const rs_scene_task *task) {
    const rs_shape *shape = &scene->shape;
    const rs_footage footage = {task->frames, scene->unit, shape->channels, task->region->inside};
    for (int64_t first = 0; first < task->frames.cols; first += RS_GROUP_FRAMES) {
        const int count = rs_take_group(canvas, scene, &footage, first);
        const rs_backgrounds backgrounds = {background_of(scene, task, first),
                                            task->background_type, task->nonneg};
        rs_examine_group(canvas, task->masks != NULL ? task->sensitivity : 0,
                         backgrounds.data != NULL ? &backgrounds : NULL);
        for (int k = 0; k < count; k++) {
            const int64_t frame = first + k;
            if (task->masks != NULL) {
                rs_focus_on(canvas, k);
                make_mask(canvas, task->sensitivity, task->masks + frame * shape->pixels);
            }
            if (task->backgrounds != NULL && footage.inside != NULL) {
                rs_region_copy_outside(task->region, shape, &task->frames, frame,
                                       task->background_type, background_of(scene, task, frame));
            }
            if (task->strays != NULL) {
                task->strays[frame] = canvas->lightings[k].strays;
            }
        }
    }
}

void rs_scene_threshold(const rs_scene *scene, rs_canvas *canvas, const rs_view *frame,
                        const rs_view *background, double sensitivity, uint8_t *mask) {
    const int channels = scene->shape.channels;
    rs_examine_pair(scene, &(rs_footage){*frame, scene->unit, channels, NULL},
                    &(rs_footage){*background, scene->unit, channels, NULL}, sensitivity,
                    canvas->group_levels);
    cut_at_threshold(canvas->group_levels, scene->shape.pixels, mask);
}

void rs_scene_picture(const rs_scene *scene, bool nonneg, ranksplit_type type, void *picture) {
    enum {
        RUN = 512 /* pixels that are rendered at a time */
    };
    const rs_shape *shape = &scene->shape;
    float weights[RS_MOST_SCENE_RANK];
    for (int j = 0; j < scene->rank; j++) {
        weights[j] = (float)scene->weight_mean[j];
    }
    for (int64_t first = 0; first < shape->pixels; first += RUN) {
        const int64_t pixels = rs_min(RUN, shape->pixels - first);
        float entries[3 * RUN];
        rs_scene_render(scene, weights, first, pixels, entries);
        rs_write_entries(entries, pixels * shape->channels, scene->unit, nonneg, type, picture,
                         first * shape->channels);
    }
}
