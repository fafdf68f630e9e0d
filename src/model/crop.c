/* Cuts a window out of a model of frames. It goes through the model's arrays, so that it keeps
 * whatever a file would. */
#include <stdlib.h>
#include <string.h>

#include "src/base/memory.h"
#include "src/base/minmax.h"
#include "src/model/model.h"

/* Pictures come as (planes, height, width), perhaps with channels. NULL if memory is short. */
static void *crop_array(ranksplit_array *array, int64_t left, int64_t top, rs_shape window) {
    const int64_t planes = array->shape[0];
    const size_t size = rs_type_size(array->type) * (array->dimensions == 4 ? array->shape[3] : 1);
    char *cropped = rs_allocate(planes, window.pixels, size);
    for (int64_t row = 0; cropped != NULL && row < planes * window.height; row++) {
        const int64_t from = row / window.height * array->shape[1] + top + row % window.height;
        memcpy(cropped + row * window.width * size,
               (const char *)array->data + (from * array->shape[2] + left) * size,
               window.width * size);
    }
    array->data = cropped;
    array->shape[1] = window.height;
    array->shape[2] = window.width;
    return cropped;
}

/* The window's blocks have another size and place. Each takes after the block at its centre. */
static void *crop_flutter(ranksplit_array *array, rs_shape whole, int64_t left, int64_t top,
                          rs_shape window) {
    const size_t size = window.flutters * rs_type_size(array->type);
    char *cropped = rs_allocate(window.block_rows, window.block_columns, size);
    for (int64_t k = 0; cropped != NULL && k < window.block_rows * window.block_columns; k++) {
        const int64_t x = left + rs_min(k % window.block_columns * window.block + window.block / 2,
                                        window.width - 1);
        const int64_t y = top + rs_min(k / window.block_columns * window.block + window.block / 2,
                                       window.height - 1);
        const int64_t from = y / whole.block * whole.block_columns + x / whole.block;
        memcpy(cropped + k * size, (const char *)array->data + from * size, size);
    }
    array->data = cropped;
    array->shape[0] = window.block_rows;
    array->shape[1] = window.block_columns;
    return cropped;
}

ranksplit_error rs_model_crop(const ranksplit_model *model, int64_t left, int64_t top,
                              rs_shape window, const uint8_t *region, ranksplit_model **cropped,
                              ranksplit_message *message) {
    ranksplit_array arrays[RS_MOST_ARRAYS];
    const ranksplit_array *list[RS_MOST_ARRAYS];
    void *copies[RS_MOST_ARRAYS] = {0};
    bool is_copied = true;
    int count = 0;
    for (; is_copied && ranksplit_model_array(model, count) != NULL; count++) {
        arrays[count] = model->arrays[count];
        list[count] = &arrays[count];
        if (arrays[count].dimensions > 2) {
            copies[count] =
                arrays[count].data == model->scene.flutter
                    ? crop_flutter(&arrays[count], model->scene.shape, left, top, window)
                    : crop_array(&arrays[count], left, top, window);
            is_copied = copies[count] != NULL;
        }
    }
    ranksplit_model *made = NULL;
    ranksplit_error error = is_copied ? ranksplit_model_from_arrays(list, count, &made, message)
                                      : RANKSPLIT_ERROR_MEMORY;
    for (int k = 0; k < count; k++) {
        free(copies[k]);
    }
    if (error == RANKSPLIT_OK && region != NULL &&
        !rs_region_open(&made->region, &window, region)) {
        error = RANKSPLIT_ERROR_MEMORY;
    }
    return rs_model_deliver(made, error, cropped, message);
}
