#include "src/model/keyframes.h"

#include <stdlib.h>

#include "src/base/memory.h"

bool rs_keyframes_open(rs_keyframes *keyframes, rs_shape shape, ranksplit_type type, int64_t room) {
    *keyframes = (rs_keyframes){shape, type, room,
                                .entries = rs_allocate(shape.length, room, rs_type_size(type))};
    return keyframes->entries != NULL;
}

void rs_keyframes_close(rs_keyframes *keyframes) {
    free(keyframes->entries);
    free(keyframes->missing);
    *keyframes = (rs_keyframes){0};
}

bool rs_keyframes_add(rs_keyframes *keyframes, const rs_view *frames, int64_t col,
                      const rs_region *region) {
    const rs_shape *shape = &keyframes->shape;
    if (frames->missing != NULL && keyframes->missing == NULL) {
        keyframes->missing = rs_allocate_zeros(shape->length, keyframes->room, 1);
        if (keyframes->missing == NULL) {
            return false;
        }
    }
    const size_t size = rs_type_size(keyframes->type);
    const int64_t offset = keyframes->count++ * shape->length;
    char *entries = keyframes->entries + offset * size;
    uint8_t *missing = keyframes->missing != NULL ? keyframes->missing + offset : NULL;
    const rs_view frame = rs_columns(frames, col, 1);
    rs_view_copy(&frame, entries, missing);
    if (frames->rows < shape->length) {
        rs_region_unpack(region, shape, size, entries);
        if (missing != NULL) {
            rs_region_unpack(region, shape, 1, missing);
        }
    }
    return true;
}

void rs_keyframes_fill(rs_keyframes *keyframes, const rs_region *region) {
    const rs_shape *shape = &keyframes->shape;
    const size_t size = rs_type_size(keyframes->type);
    for (int64_t at = 0; at < keyframes->count * shape->length; at += shape->length) {
        rs_region_fill(region, shape, region->fill, keyframes->type,
                       keyframes->entries + at * size);
        if (keyframes->missing != NULL) {
            rs_region_fill(region, shape, 0, RANKSPLIT_UINT8, keyframes->missing + at);
        }
    }
}

rs_view rs_keyframes_view(const rs_keyframes *keyframes) {
    rs_view view =
        rs_packed(keyframes->entries, keyframes->type, keyframes->shape.length, keyframes->count);
    view.missing = keyframes->missing;
    return view;
}
