#include "src/vision/region.h"

#include <math.h>
#include <string.h>

#include "ranksplit/model.h"
#include "src/base/memory.h"
#include "src/base/minmax.h"
#include "src/solver/arguments.h"

int64_t rs_region_length(const rs_region *region, const rs_shape *shape) {
    int64_t pixels = shape->pixels;
    for (int64_t i = 0; region->inside != NULL && i < shape->pixels; i++) {
        pixels -= region->inside[i] == 0;
    }
    return pixels * shape->channels;
}

double rs_region_choose_fill(const rs_view *solved_frames, int channels) {
    double mean = 0;
    int64_t count = 0;
    for (int64_t row = 0; row < solved_frames->rows; row += channels) {
        double pixel[3] = {NAN, NAN, NAN};
        rs_view_read(solved_frames, row, 0, channels, pixel);
        const double brightness = fmax(pixel[0], fmax(pixel[1], pixel[2]));
        if (!isnan(brightness)) {
            mean += (brightness - mean) / (double)++count;
        }
    }
    return rs_is_whole(solved_frames->type) ? round(mean) : mean;
}

int64_t rs_region_pick_frames(int64_t all, int64_t *picked) {
    const int64_t count = rs_min(all, RANKSPLIT_MOST_MODEL_FRAMES);
    for (int64_t k = 0; k < count; k++) {
        picked[k] = all / count * k + all % count * k / count;
    }
    return count;
}

/* In the solved frames' own type, on which the precision and the least noise depend. */
static void unpack_frame(const rs_region *region, const rs_shape *shape, const rs_view *from,
                         int64_t col, char *out) {
    const double top = from->type == RANKSPLIT_UINT8 ? UINT8_MAX : UINT16_MAX;
    const uint16_t word = (uint16_t)fmin(fmax(round(region->fill), 0), top);
    const uint8_t byte = (uint8_t)word;
    const float single = (float)region->fill;
    const void *const fills[] = {&byte, &word, &single, &region->fill}; /* by ranksplit_type */
    const size_t size = rs_type_size(from->type);
    const char *column = (const char *)from->data + col * from->col_step * size;
    for (int64_t pixel = 0, row = 0; pixel < shape->pixels; pixel++) {
        for (int c = 0; c < shape->channels; c++, out += size) {
            const bool is_inside = region->inside[pixel] != 0;
            memcpy(out, is_inside ? column + row * from->row_step * size : fills[from->type], size);
            row += is_inside;
        }
    }
}

static ranksplit_matrix plan_solve(ranksplit_type type, int64_t length, int64_t all_frames,
                                   int threads, ranksplit_settings *settings) {
    ranksplit_default_settings(settings, sizeof *settings);
    settings->tol = 1e-3;
    settings->max_iter = 100;
    settings->backend = RANKSPLIT_BACKEND_CPU;
    settings->threads = threads;
    return (ranksplit_matrix){.struct_size = sizeof(ranksplit_matrix),
                              .type = type,
                              .rows = length,
                              .cols = rs_min(all_frames, RANKSPLIT_MOST_MODEL_FRAMES)};
}

ranksplit_error rs_region_solve(const rs_region *region, const rs_shape *shape,
                                const rs_solved *solved, void **frames, ranksplit_result **result,
                                ranksplit_message *message) {
    const rs_view *from = &solved->matrix;
    ranksplit_settings settings;
    ranksplit_matrix matrix =
        plan_solve(from->type, shape->length, from->cols, solved->threads, &settings);
    settings.noise = solved->info->noise;
    settings.nonneg = solved->info->nonneg;
    const size_t size = rs_type_size(from->type);
    *result = NULL;
    matrix.data = *frames = rs_allocate(matrix.rows, matrix.cols, size);
    if (*frames == NULL) {
        return RANKSPLIT_ERROR_MEMORY;
    }
    int64_t picked[RANKSPLIT_MOST_MODEL_FRAMES];
    const int64_t count = rs_region_pick_frames(from->cols, picked);
    for (int64_t k = 0; k < count; k++) {
        unpack_frame(region, shape, from, picked[k], (char *)*frames + k * matrix.rows * size);
    }
    return ranksplit_decompose(&matrix, &settings, result, message);
}

uint64_t ranksplit_region_memory_need(const ranksplit_matrix *whole_frames, int threads) {
    rs_view view;
    if (rs_take_shape(whole_frames, &view, NULL) != RANKSPLIT_OK) {
        return 0;
    }
    ranksplit_settings settings;
    const ranksplit_matrix matrix = plan_solve(view.type, view.rows, view.cols, threads, &settings);
    uint64_t solving = 0;
    if (ranksplit_memory_need(&matrix, &settings, matrix.cols, &solving) != RANKSPLIT_OK) {
        return 0;
    }
    return solving + matrix.rows * (matrix.cols * rs_type_size(view.type) + 1);
}

void rs_region_read_frame(const rs_region *region, const rs_shape *shape, const rs_view *frames,
                          int64_t col, double unit, float *frame) {
    rs_read_entries(frames, 0, col, frames->rows, unit, frame);
    if (region->inside == NULL) {
        return;
    }
    float fill = 0;
    rs_read_entries(&(rs_view){&region->fill, RANKSPLIT_DOUBLE, 1, 1, 1, 1}, 0, 0, 1, unit, &fill);
    const bool has_outside = frames->rows == shape->length;
    /* Backwards, so that entries spread out in place. */
    int64_t from = frames->rows;
    for (int64_t pixel = shape->pixels - 1; pixel >= 0; pixel--) {
        const bool is_inside = region->inside[pixel] != 0;
        for (int c = shape->channels - 1; c >= 0; c--) {
            from -= is_inside || has_outside;
            frame[pixel * shape->channels + c] = is_inside ? frame[from] : fill;
        }
    }
}
