/* A frame is warped onto the plate by its pose, and its results are warped back by the inverse. A
 * mask is interpolated like a grey picture, and then cut at half its height. */
#include "src/align/plate.h"

#include <stdlib.h>

#include "src/base/memory.h"
#include "src/base/minmax.h"

void rs_plate_close(rs_plate *plate) {
    free(plate->poses);
    free(plate->views);
    free(plate->is_known);
    *plate = (rs_plate){0};
}

bool rs_easel_open(rs_easel *easel, const rs_plate *plate, ranksplit_type frame_type,
                   ranksplit_type background_type) {
    const int64_t length = plate->shape.length;
    *easel = (rs_easel){.frame = rs_allocate(length, 1, rs_type_size(frame_type)),
                        .missing = rs_allocate(rs_max(length, plate->frame_shape.length), 1, 1),
                        .mask = rs_allocate(plate->shape.pixels, 1, 1),
                        .background = rs_allocate(length, 1, rs_type_size(background_type))};
    return easel->frame != NULL && easel->missing != NULL && easel->mask != NULL &&
           easel->background != NULL;
}

void rs_easel_close(rs_easel *easel) {
    free(easel->frame);
    free(easel->missing);
    free(easel->mask);
    free(easel->background);
    *easel = (rs_easel){0};
}

rs_view rs_plate_mount(const rs_plate *plate, int64_t index, const rs_picture *frame,
                       rs_easel *easel) {
    const rs_homography back = rs_inverse(plate->poses[index]);
    rs_warp(frame, &back, plate->shape, easel->frame, easel->missing);
    rs_view mounted = rs_packed(easel->frame, frame->entries.type, plate->shape.length, 1);
    mounted.missing = easel->missing;
    return mounted;
}

static rs_shape grey(rs_shape shape) {
    return rs_frame_shape(shape.width, shape.height, 1);
}

void rs_plate_return_mask(const rs_plate *plate, int64_t index, const rs_picture *frame,
                          rs_easel *easel, uint8_t *mask) {
    const int64_t plate_pixels = plate->shape.pixels;
    uint8_t *restrict mounted = easel->mask;
    const uint8_t *is_known = plate->is_known;
    for (int64_t i = 0; is_known != NULL && i < plate_pixels; i++) {
        mounted[i] = (uint8_t)(mounted[i] * is_known[i]);
    }
    const rs_picture source = {grey(plate->shape),
                               rs_packed(mounted, RANKSPLIT_UINT8, plate_pixels, 1), NULL};
    rs_warp(&source, &plate->poses[index], grey(frame->shape), mask, NULL);
    const int64_t pixels = frame->shape.pixels;
    const uint8_t *inside = frame->inside;
    for (int64_t i = 0; i < pixels; i++) {
        mask[i] = mask[i] > UINT8_MAX / 2 ? UINT8_MAX : 0;
    }
    for (int64_t i = 0; inside != NULL && i < pixels; i++) {
        mask[i] = inside[i] != 0 ? mask[i] : 0;
    }
}

void rs_plate_return_background(const rs_plate *plate, int64_t index, const rs_picture *frame,
                                rs_easel *easel, ranksplit_type type, void *background) {
    const rs_shape *shape = &frame->shape;
    const rs_picture source = {
        plate->shape, rs_packed(easel->background, type, plate->shape.length, 1), plate->is_known};
    rs_warp(&source, &plate->poses[index], *shape, background, easel->missing);
    for (int64_t pixel = 0; pixel < shape->pixels; pixel++) {
        const int64_t at = pixel * shape->channels;
        if (easel->missing[at] || (frame->inside != NULL && frame->inside[pixel] == 0)) {
            double entries[3];
            rs_view_read(&frame->entries, at, 0, shape->channels, entries);
            rs_store_run(background, type, at, 1, entries, shape->channels);
        }
    }
}
