#include "src/vision/canvas.h"

#include <stdlib.h>

#include "src/base/memory.h"

static int64_t most_runs(rs_shape shape) {
    return (shape.width + 1) / 2 * shape.height;
}

bool rs_canvas_open(rs_canvas *canvas, const rs_scene *scene) {
    const rs_shape shape = scene->shape;
    *canvas = (rs_canvas){
        .shape = shape,
        .frame = rs_allocate(shape.length, 1, sizeof(float)),
        .background = rs_allocate(shape.length, 1, sizeof(float)),
        .levels = rs_allocate(shape.pixels, 1, 1),
        .spare = rs_allocate(shape.pixels, 1, 1),
        .beliefs = {rs_allocate(shape.pixels, 1, 1), rs_allocate(shape.pixels, 1, 1)},
        .columns = rs_allocate(shape.width + (int64_t)4 * shape.radius, 1, sizeof(int16_t)),
        .sums = rs_allocate(shape.width, 1, sizeof(int16_t)),
        /* Not in huge pages: all but the start is hardly ever touched. */
        .runs = calloc(most_runs(shape), sizeof(rs_run))};
    return rs_ridge_open(&canvas->ridge, RS_MOST_SCENE_RANK, scene->probes, NULL) &&
           canvas->frame != NULL && canvas->background != NULL && canvas->levels != NULL &&
           canvas->spare != NULL && canvas->beliefs[0] != NULL && canvas->beliefs[1] != NULL &&
           canvas->columns != NULL && canvas->sums != NULL && canvas->runs != NULL;
}

void rs_canvas_close(rs_canvas *canvas) {
    free(canvas->frame);
    free(canvas->background);
    free(canvas->levels);
    free(canvas->spare);
    free(canvas->beliefs[0]);
    free(canvas->beliefs[1]);
    free(canvas->columns);
    free(canvas->sums);
    free(canvas->runs);
    rs_ridge_close(&canvas->ridge);
}

uint64_t rs_canvas_bytes(rs_shape shape) {
    return 2 * sizeof(float) * shape.length + 4 * shape.pixels + 4 * shape.width +
           sizeof(rs_run) * most_runs(shape) + 6 * sizeof(double) * RS_PROBES;
}
