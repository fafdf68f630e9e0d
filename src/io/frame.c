#include "io/frame.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

bool frame_check_size(int64_t width, int64_t height, const char *path, failure *why) {
    if (width >= 1 && height >= 1 && width <= FRAME_MAX_PIXELS / height)
        return true;
    return FAIL(why,
                "'%s' claims frames of %" PRId64 "x%" PRId64 ", but a frame has 1 to %" PRId64
                " pixels; check the file, or cut it into tiles",
                path, width, height, FRAME_MAX_PIXELS);
}

size_t frame_samples(frame_shape shape) {
    return (size_t)(shape.width * shape.height * shape.channels);
}

size_t frame_bytes(frame_shape shape) {
    return frame_samples(shape) * sample_size(shape.type);
}

/* The old pixels that one new pixel covers along an axis. Lengths are whole numbers: an old pixel
 * is new_count long and a new pixel old_count. */
typedef struct span {
    int64_t first;
    int64_t last;
    double first_weight;
    double inner_weight;
    double last_weight;
} span;

static span covered_span(int64_t index, int64_t old_count, int64_t new_count) {
    const int64_t start = index * old_count;
    const int64_t end = start + old_count;
    span covered = {start / new_count, (end - 1) / new_count, 1, 0, 1};
    if (covered.last > covered.first) {
        const double length = (double)old_count;
        covered.first_weight = (double)((covered.first + 1) * new_count - start) / length;
        covered.inner_weight = (double)new_count / length;
        covered.last_weight = (double)(end - covered.last * new_count) / length;
    }
    return covered;
}

static double weight_in(const span *covered, int64_t index) {
    if (index == covered->first)
        return covered->first_weight;
    return index == covered->last ? covered->last_weight : covered->inner_weight;
}

/* mean and scratch hold one row of the source each. */
static void average_rows(frame_shape from, const unsigned char *source, span rows, double *scratch,
                         double *mean) {
    const size_t count = (size_t)(from.width * from.channels);
    memset(mean, 0, count * sizeof *mean);
    for (int64_t y = rows.first; y <= rows.last; y++) {
        const double weight = weight_in(&rows, y);
        samples_to_double(from.type, source + y * count * sample_size(from.type), count, scratch);
        for (size_t i = 0; i < count; i++)
            mean[i] += weight * scratch[i];
    }
}

static void average_columns(const double *row, int channels, const span *columns, frame_shape to,
                            double *target) {
    for (int64_t x = 0; x < to.width; x++) {
        double pixel[3] = {0};
        for (int c = 0; c < channels; c++) {
            double sum = 0;
            for (int64_t i = columns[x].first; i <= columns[x].last; i++)
                sum += weight_in(&columns[x], i) * row[i * channels + c];
            pixel[c] = sum;
        }
        if (channels > to.channels)
            pixel[0] = 0.299 * pixel[0] + 0.587 * pixel[1] + 0.114 * pixel[2];
        for (int c = 0; c < to.channels; c++)
            *target++ = pixel[channels == 1 ? 0 : c];
    }
}

bool frame_convert(frame_shape from, const void *source, frame_shape to, void *target,
                   failure *why) {
    if (from.width == to.width && from.height == to.height && from.channels == to.channels) {
        memcpy(target, source, frame_bytes(to));
        return true;
    }
    const size_t old_row = (size_t)(from.width * from.channels);
    const size_t new_row = (size_t)(to.width * to.channels);
    double *rows = calloc(2 * old_row + new_row, sizeof *rows);
    span *columns = calloc((size_t)to.width, sizeof *columns);
    const bool ok = (rows && columns) || FAIL_MEMORY(why);
    for (int64_t x = 0; ok && x < to.width; x++)
        columns[x] = covered_span(x, from.width, to.width);
    for (int64_t y = 0; ok && y < to.height; y++) {
        double *mean = rows + old_row;
        double *result = mean + old_row;
        average_rows(from, source, covered_span(y, from.height, to.height), rows, mean);
        average_columns(mean, from.channels, columns, to, result);
        samples_from_double(to.type, result, new_row,
                            (unsigned char *)target + y * new_row * sample_size(to.type));
    }
    free(rows);
    free(columns);
    return ok;
}

bool frame_is_grey(frame_shape shape, const void *pixels) {
    const size_t size = sample_size(shape.type);
    const unsigned char *bytes = pixels;
    const unsigned char *end = bytes + (shape.channels == 3 ? frame_bytes(shape) : 0);
    unsigned char differences = 0;
    if (size == 1) /* apart, so that it vectorises */
        for (; bytes < end; bytes += 3)
            differences |= (bytes[0] ^ bytes[1]) | (bytes[0] ^ bytes[2]);
    for (; bytes < end && !differences; bytes += 3 * size)
        differences = memcmp(bytes, bytes + size, 2 * size) != 0;
    return !differences;
}

void frame_first_channel(frame_shape shape, const void *source, void *target) {
    const size_t size = sample_size(shape.type);
    const size_t pixels = (size_t)(shape.width * shape.height);
    const unsigned char *from = source;
    unsigned char *to = target;
    for (size_t b = 0; b < size; b++)
        for (size_t i = 0; i < pixels; i++)
            to[i * size + b] = from[3 * i * size + b];
}

frame_shape frame_upright_shape(frame_shape stored, int orientation) {
    const frame_shape swapped = {stored.height, stored.width, stored.channels, stored.type};
    return orientation >= 5 && orientation <= 8 ? swapped : stored;
}

void frame_turn_upright(frame_shape stored, int orientation, const void *source, void *target) {
    const frame_shape upright = frame_upright_shape(stored, orientation);
    const int64_t size = stored.channels * (int64_t)sample_size(stored.type);
    const bool swaps = orientation >= 5 && orientation <= 8;
    const bool from_right =
        orientation == 2 || orientation == 3 || orientation == 7 || orientation == 8;
    const bool from_bottom =
        orientation == 3 || orientation == 4 || orientation == 6 || orientation == 7;
    const int64_t along_row = from_right ? -size : size;
    const int64_t along_column = (from_bottom ? -size : size) * stored.width;
    const int64_t corner =
        (from_right ? stored.width - 1 : 0) + (from_bottom ? stored.height - 1 : 0) * stored.width;
    unsigned char *to = target;
    for (int64_t y = 0; y < upright.height; y++) {
        int64_t place = corner * size + y * (swaps ? along_row : along_column);
        for (int64_t x = 0; x < upright.width; x++, place += swaps ? along_column : along_row)
            for (int64_t b = 0; b < size; b++)
                *to++ = ((const unsigned char *)source)[place + b];
    }
}

bool frame_replace_by_upright(frame_shape stored, int orientation, void **pixels, failure *why) {
    if (orientation < 2 || orientation > 8)
        return true;
    void *upright = malloc(frame_bytes(stored));
    if (upright)
        frame_turn_upright(stored, orientation, *pixels, upright);
    free(*pixels);
    *pixels = upright;
    return upright || FAIL_MEMORY(why);
}
