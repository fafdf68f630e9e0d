#include "src/vision/canvas.h"

#include <stdlib.h>

#include "src/base/memory.h"
#include "src/base/minmax.h"

static int64_t most_runs(rs_shape shape) {
    return (shape.width + 1) / 2 * shape.height;
}

bool rs_canvas_open(rs_canvas *canvas, const rs_scene *scene) {
    const rs_shape shape = scene->shape;
    *canvas = (rs_canvas){
        .shape = shape,
        .group_levels = rs_allocate(shape.pixels, RS_GROUP_FRAMES, 1),
        .frame = rs_allocate(shape.length, 1, sizeof(float)),
        .background = rs_allocate(shape.length, 1, sizeof(float)),
        .is_rendered = rs_allocate(rs_divide_up(shape.pixels, RS_PATCH_PIXELS), 1, 1),
        .beliefs = {rs_allocate(shape.pixels, 1, 1), rs_allocate(shape.pixels, 1, 1)},
        .columns = rs_allocate(shape.width + (int64_t)2 * RS_ROW_MARGIN, 1, sizeof(int16_t)),
        .sums = rs_allocate(shape.width, 1, sizeof(int16_t)),
        /* Not in huge pages: all but the start is hardly ever touched. */
        .runs = calloc(most_runs(shape), sizeof(rs_run))};
    return rs_ridge_open(&canvas->ridge, RS_MOST_SCENE_RANK, scene->probes, NULL) &&
           canvas->frame != NULL && canvas->background != NULL && canvas->group_levels != NULL &&
           canvas->is_rendered != NULL && canvas->beliefs[0] != NULL &&
           canvas->beliefs[1] != NULL && canvas->columns != NULL && canvas->sums != NULL &&
           canvas->runs != NULL;
}

void rs_canvas_close(rs_canvas *canvas) {
    free(canvas->frame);
    free(canvas->background);
    free(canvas->group_levels);
    free(canvas->is_rendered);
    free(canvas->beliefs[0]);
    free(canvas->beliefs[1]);
    free(canvas->columns);
    free(canvas->sums);
    free(canvas->runs);
    rs_ridge_close(&canvas->ridge);
}

uint64_t rs_canvas_bytes(rs_shape shape) {
    const uint64_t planes = (RS_GROUP_FRAMES + 2) * shape.pixels + shape.pixels / RS_PATCH_PIXELS;
    const uint64_t rows = sizeof(int16_t) * 2 * (shape.width + RS_ROW_MARGIN);
    const uint64_t ridge = 6 * sizeof(double) * RS_PROBES;
    return 2 * sizeof(float) * shape.length + planes + rows + sizeof(rs_run) * most_runs(shape) +
           ridge;
}
