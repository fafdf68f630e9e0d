#include "src/vision/apply.h"

#include "kernels/prox.h"
#include "src/base/minmax.h"
#include "src/vision/segment.h"

enum {
    RUN = 512 /* entries that are converted at a time */
};

static void store_background(const rs_scene *scene, const double *weights, bool nonneg,
                             ranksplit_type type, void *out) {
    const double lowest = nonneg ? 0 : -INFINITY;
    for (int64_t at = 0; at < scene->shape.length; at += RUN) {
        const int64_t count = rs_min(RUN, scene->shape.length - at);
        float rendered[RUN];
        double run[RUN];
        rs_scene_render(scene, weights, at, count, rendered);
        for (int64_t i = 0; i < count; i++) {
            run[i] = rs_larger(rendered[i] * scene->unit, lowest);
        }
        rs_store_run(out, type, at, 1, run, count);
    }
}

static void apply_to_frame(const rs_scene *scene, rs_canvas *canvas, const rs_scene_task *task,
                           int64_t index) {
    const rs_shape *shape = &scene->shape;
    const rs_region *region = task->region;
    rs_read_entries(&task->frames, 0, index, shape->length, scene->unit, canvas->frame);
    if (region->inside != NULL) {
        rs_region_fill(region, shape, rs_clip(region->fill / scene->unit, 1e9), RANKSPLIT_FLOAT,
                       canvas->frame);
    }
    rs_scene_fit(scene, canvas->frame, &canvas->ridge);
    if (task->masks != NULL) {
        uint8_t *mask = task->masks + index * shape->pixels;
        rs_scene_render(scene, canvas->ridge.weights, 0, shape->length, canvas->background);
        rs_make_mask(canvas, scene, task->sensitivity, mask);
        for (int64_t i = 0; region->inside != NULL && i < shape->pixels; i++) {
            mask[i] = region->inside[i] != 0 ? mask[i] : 0;
        }
    }
    if (task->backgrounds != NULL) {
        const ranksplit_type type = task->background_type;
        void *background = (char *)task->backgrounds + index * shape->length * rs_type_size(type);
        store_background(scene, canvas->ridge.weights, task->nonneg, type, background);
        if (region->inside != NULL) {
            rs_region_copy_outside(region, shape, &task->frames, index, type, background);
        }
    }
}

void rs_scene_apply(const rs_scene *scene, rs_canvas *canvas, const rs_scene_task *task) {
    for (int64_t index = 0; index < task->frames.cols; index++) {
        apply_to_frame(scene, canvas, task, index);
    }
}

void rs_scene_threshold(const rs_scene *scene, rs_canvas *canvas, const rs_view *frame,
                        const rs_view *background, double sensitivity, uint8_t *mask) {
    rs_read_entries(frame, 0, 0, scene->shape.length, scene->unit, canvas->frame);
    rs_read_entries(background, 0, 0, scene->shape.length, scene->unit, canvas->background);
    rs_make_mask(canvas, scene, sensitivity, mask);
}

void rs_scene_picture(const rs_scene *scene, bool nonneg, ranksplit_type type, void *picture) {
    store_background(scene, scene->weight_mean, nonneg, type, picture);
}
