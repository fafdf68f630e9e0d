#include "src/stream/crew.h"

#include <stdlib.h>

rs_stretch *rs_stretch_new(ranksplit_model *model) {
    rs_stretch *stretch = calloc(1, sizeof *stretch);
    if (stretch == NULL) {
        ranksplit_model_free(model);
        return NULL;
    }
    atomic_init(&stretch->holders, 1);
    stretch->model = model;
    return stretch;
}

bool rs_stretch_take_plate(rs_stretch *stretch, rs_plate *plate, int64_t first,
                           const uint8_t *inside) {
    stretch->plate = *plate;
    stretch->first = first;
    *plate = (rs_plate){0};
    rs_region region = {0};
    const bool copied =
        inside == NULL || rs_region_open(&region, &stretch->plate.frame_shape, inside);
    stretch->inside = region.inside;
    return copied;
}

rs_stretch *rs_stretch_hold(rs_stretch *stretch) {
    if (stretch != NULL) {
        atomic_fetch_add(&stretch->holders, 1);
    }
    return stretch;
}

void rs_stretch_release(rs_stretch *stretch) {
    if (stretch != NULL && atomic_fetch_sub(&stretch->holders, 1) == 1) {
        ranksplit_model_free(stretch->model);
        free(stretch->seam.step);
        rs_plate_close(&stretch->plate);
        free(stretch->inside);
        rs_pyramid_close(&stretch->reference);
        free(stretch);
    }
}

rs_crew *rs_crew_new(int size, double sensitivity) {
    rs_crew *crew = calloc(1, sizeof *crew + size * sizeof(rs_seat));
    if (crew != NULL) {
        atomic_init(&crew->holders, 1);
        crew->sensitivity = sensitivity;
        crew->size = size;
    }
    return crew;
}

rs_crew *rs_crew_hold(rs_crew *crew) {
    atomic_fetch_add(&crew->holders, 1);
    return crew;
}

void rs_crew_release(rs_crew *crew) {
    if (crew != NULL && atomic_fetch_sub(&crew->holders, 1) == 1) {
        rs_crew_rest(crew);
        free(crew);
    }
}

bool rs_crew_split(rs_crew *crew, const ranksplit_model *model, rs_split_task task) {
    task.sensitivity = crew->sensitivity;
    for (rs_seat *seat = crew->seats; seat < crew->seats + crew->size; seat++) {
        if (!atomic_exchange(&seat->is_taken, true)) {
            const bool done = rs_worker_split(&seat->worker, model, &task);
            atomic_store(&seat->is_taken, false);
            return done;
        }
    }
    /* The caller runs more threads than the stream was told of. */
    rs_worker spare = {0};
    const bool done = rs_worker_split(&spare, model, &task);
    rs_worker_close(&spare);
    return done;
}

void rs_crew_rest(rs_crew *crew) {
    for (rs_seat *seat = crew->seats; seat < crew->seats + crew->size; seat++) {
        if (!atomic_exchange(&seat->is_taken, true)) {
            rs_worker_close(&seat->worker);
            atomic_store(&seat->is_taken, false);
        }
    }
}
