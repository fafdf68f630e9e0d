#include "src/vision/sketch.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "src/base/memory.h"
#include "src/base/minmax.h"
#include "src/base/random.h"
#include "src/vision/canvas.h"

enum {
    /* A light on a thousandth of the frame still has 16 of them. Up to this size, the solver gives
     * the same bits on any number of threads. */
    MOST_ROWS = 1 << 14
};

/* One row at a scattered place in each equal part of the entries inside the region. */
static void pick_rows(const rs_lesson *lesson, int64_t count, int64_t *rows) {
    const int channels = lesson->shape.channels;
    const uint8_t *inside = lesson->region->inside;
    const int64_t length = rs_region_length(lesson->region, &lesson->shape);
    int64_t pixel = -1;
    int64_t passed = 0; /* pixels inside, up to and with that one */
    for (int64_t i = 0; i < count; i++) {
        const int64_t start = i * length / count;
        const int64_t size = (i + 1) * length / count - start;
        const int64_t place = start + (int64_t)((rs_random(i) + 1) / 2 * (double)size);
        while (passed <= place / channels) {
            pixel++;
            passed += inside == NULL || inside[pixel] != 0;
        }
        rows[i] = pixel * channels + place % channels;
    }
}

bool rs_sketch_open(rs_sketch *sketch, const rs_lesson *lesson) {
    const rs_view *frames = &lesson->keyframes;
    const size_t size = rs_type_size(frames->type);
    const int64_t count = rs_min(rs_region_length(lesson->region, &lesson->shape), MOST_ROWS);
    char *entries = rs_allocate(count, frames->cols, size);
    *sketch = (rs_sketch){rs_allocate(count, 1, sizeof(int64_t)),
                          rs_packed(entries, frames->type, count, frames->cols)};
    sketch->matrix.missing = rs_allocate(count, frames->cols, 1);
    if (entries == NULL || sketch->rows == NULL || sketch->matrix.missing == NULL) {
        return false;
    }
    pick_rows(lesson, count, sketch->rows);
    for (int64_t k = 0; k < frames->cols; k++) {
        const char *frame = (const char *)frames->data + k * frames->col_step * size;
        for (int64_t i = 0; i < count; i++, entries += size) {
            memcpy(entries, frame + sketch->rows[i] * size, size);
        }
    }
    return true;
}

void rs_sketch_close(rs_sketch *sketch) {
    free(sketch->rows);
    free((void *)sketch->matrix.data);
    free((void *)sketch->matrix.missing);
}

static void set_missing(rs_sketch *sketch, const rs_lesson *lesson, const uint8_t *marks) {
    const rs_view *frames = &lesson->keyframes;
    const bool is_grey = lesson->shape.channels == 1;
    uint8_t *missing = (uint8_t *)sketch->matrix.missing;
    for (int64_t k = 0; k < frames->cols; k++) {
        for (int64_t i = 0; i < sketch->matrix.rows; i++) {
            const int64_t row = sketch->rows[i];
            const int64_t pixel = is_grey ? row : row / 3;
            *missing++ = (frames->missing != NULL && frames->missing[k * frames->col_step + row]) ||
                         (marks != NULL && marks[k * lesson->shape.pixels + pixel] == RS_OBJECT);
        }
    }
}

ranksplit_error rs_solve_sketch(rs_sketch *sketch, const rs_lesson *lesson, const uint8_t *marks,
                                double leniency, ranksplit_result **solve,
                                ranksplit_message *message) {
    ranksplit_result_free(*solve);
    set_missing(sketch, lesson, marks);
    const ranksplit_matrix matrix = rs_public_matrix(&sketch->matrix);
    ranksplit_settings settings = lesson->solver;
    settings.start = NULL;
    if (settings.sparse_weight == 0) {
        settings.sparse_weight = leniency / sqrt((double)rs_max(matrix.rows, matrix.cols));
    }
    return ranksplit_decompose(&matrix, &settings, solve, message);
}

double rs_sketch_seen(const rs_sketch *sketch, int64_t frame) {
    enum {
        RUN = 256
    };
    const rs_view *matrix = &sketch->matrix;
    int64_t seen = 0;
    for (int64_t at = 0; at < matrix->rows; at += RUN) {
        const int64_t count = rs_min(RUN, matrix->rows - at);
        double run[RUN];
        rs_view_read(matrix, at, frame, count, run);
        for (int64_t i = 0; i < count; i++) {
            seen += !isnan(run[i]);
        }
    }
    return (double)seen / (double)matrix->rows;
}

uint64_t rs_sketch_bytes(const rs_lesson *lesson) {
    const rs_view *frames = &lesson->keyframes;
    const int64_t rows = rs_min(lesson->shape.length, MOST_ROWS);
    const rs_view shape = rs_packed(NULL, frames->type, rows, frames->cols);
    const ranksplit_matrix matrix = rs_public_matrix(&shape);
    uint64_t solving = 0;
    (void)ranksplit_memory_need(&matrix, &lesson->solver, frames->cols, &solving);
    return solving + rows * (sizeof(int64_t) + frames->cols * (rs_type_size(frames->type) + 1));
}
