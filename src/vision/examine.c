/* For a pixel with the misfit r = frame - background, and the scene's whitening W there,
 *
 *   level = RS_THRESHOLD_LEVEL x sensitivity x |W r| / (tolerance x rs_threshold_distance),
 *
 * rounded down to a byte. |W r| is the Mahalanobis distance, and the tolerance is that of the
 * frame's lighting. Outside the region the level is 0. */
#include "src/vision/examine.h"

#include <math.h>
#include <string.h>

#include "src/base/clones.h"
#include "src/base/minmax.h"
#include "src/fit/combine.h"

enum {
    TILE = 512 /* pixels, whose part of the scene stays in the cache while the group passes */
};

int rs_take_group(rs_canvas *canvas, const rs_scene *scene, const rs_footage *footage,
                  int64_t first) {
    const int count = (int)rs_min(RS_GROUP_FRAMES, footage->frames.cols - first);
    canvas->scene = scene;
    canvas->footage = *footage;
    canvas->footage.frames = rs_columns(&footage->frames, first, count);
    for (int k = 0; k < count; k++) {
        canvas->lightings[k] = rs_fit_lighting(scene, &canvas->footage, k, &canvas->ridge);
    }
    return count;
}

RS_CLONED static void quantise(const float *squares, int64_t pixels, float scale,
                               uint8_t *restrict levels) {
    for (int64_t i = 0; i < pixels; i++) {
        const float scaled = scale * sqrtf(squares[i]);
        const float known = isnan(scaled) ? RS_THRESHOLD_LEVEL - 1 : scaled;
        levels[i] = (uint8_t)(int)(known < UINT8_MAX ? known : UINT8_MAX);
    }
}

/* levels is the frame's whole plane, and background holds only the tile. */
static void set_levels(const rs_scene *scene, const rs_footage *footage, int64_t frame,
                       int64_t first, const float *background, double sensitivity,
                       uint8_t *levels) {
    const int64_t pixels = rs_min(TILE, scene->shape.pixels - first);
    const int64_t count = pixels * footage->channels;
    const double scale = RS_THRESHOLD_LEVEL * sensitivity / rs_threshold_distance(&scene->shape);
    _Alignas(64) float misfits[3 * TILE];
    _Alignas(64) float squares[TILE];
    rs_read_entries(&footage->frames, first * footage->channels, frame, count, footage->unit,
                    misfits);
    rs_subtract(background, count, misfits);
    rs_scene_distances(scene, misfits, first, pixels, squares);
    quantise(squares, pixels, (float)fmin(scale, 1e30), levels + first);
    const uint8_t *inside = footage->inside;
    for (int64_t i = first; inside != NULL && i < first + pixels; i++) {
        levels[i] = inside[i] != 0 ? levels[i] : 0;
    }
}

void rs_examine_group(rs_canvas *canvas, double sensitivity, const rs_backgrounds *backgrounds) {
    const rs_scene *scene = canvas->scene;
    const rs_shape *shape = &scene->shape;
    for (int64_t first = 0; first < shape->pixels; first += TILE) {
        const int64_t pixels = rs_min(TILE, shape->pixels - first);
        for (int64_t k = 0; k < canvas->footage.frames.cols; k++) {
            const rs_lighting *lighting = &canvas->lightings[k];
            _Alignas(64) float background[3 * TILE];
            rs_scene_render(scene, lighting->weights, first, pixels, background);
            if (sensitivity > 0) {
                set_levels(scene, &canvas->footage, k, first, background,
                           sensitivity / lighting->tolerance,
                           canvas->group_levels + k * shape->pixels);
            }
            if (backgrounds != NULL) {
                rs_write_entries(background, pixels * shape->channels, scene->unit,
                                 backgrounds->nonneg, backgrounds->type, backgrounds->data,
                                 k * shape->length + first * shape->channels);
            }
        }
    }
}

void rs_examine_pair(const rs_scene *scene, const rs_footage *frame, const rs_footage *background,
                     double sensitivity, uint8_t *levels) {
    for (int64_t first = 0; first < scene->shape.pixels; first += TILE) {
        float entries[3 * TILE];
        rs_read_pixels(background, 0, first, rs_min(TILE, scene->shape.pixels - first), entries);
        set_levels(scene, frame, 0, first, entries, sensitivity, levels);
    }
}

void rs_focus_on(rs_canvas *canvas, int frame) {
    canvas->focus = frame;
    canvas->levels = canvas->group_levels + frame * canvas->shape.pixels;
    memset(canvas->is_rendered, 0, rs_divide_up(canvas->shape.pixels, RS_PATCH_PIXELS));
}

void rs_render_patch(rs_canvas *canvas, int64_t patch) {
    const int64_t first = patch * RS_PATCH_PIXELS;
    const int64_t pixels = rs_min(RS_PATCH_PIXELS, canvas->shape.pixels - first);
    const int64_t place = first * canvas->shape.channels;
    rs_read_pixels(&canvas->footage, canvas->focus, first, pixels, canvas->frame + place);
    rs_scene_render(canvas->scene, canvas->lightings[canvas->focus].weights, first, pixels,
                    canvas->background + place);
    canvas->is_rendered[patch] = 1;
}

float rs_misfit_at(rs_canvas *canvas, int64_t pixel) {
    const int channels = canvas->shape.channels;
    const int64_t place = rs_look_at(canvas, pixel);
    float squares = 0;
    for (int64_t i = place; i < place + channels; i++) {
        const float misfit = canvas->frame[i] - canvas->background[i];
        squares += misfit * misfit;
    }
    return sqrtf(squares / (float)channels);
}
