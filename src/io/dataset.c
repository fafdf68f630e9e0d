#include "io/dataset.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

/* The index of the first infinity, or -1. */
static int64_t find_infinity(sample_type type, const void *samples, int64_t count) {
    for (int64_t i = 0; !sample_is_integer(type) && i < count; i++)
        if (type == SAMPLE_FLOAT ? isinf(((const float *)samples)[i])
                                 : isinf(((const double *)samples)[i]))
            return i;
    return -1;
}

static bool read_matrix(dataset *data, input *in, failure *why) {
    array_reader *reader = &in->array;
    data->type = reader->type;
    data->shape = reader->header.shape;
    data->rows = data->shape.sizes[0];
    data->cols = reader->header.count / data->rows;
    data->column_major = reader->header.fortran_order;
    if (!dataset_check_memory(data, in, array_memory(reader) - dataset_memory(data), why) ||
        !array_read(reader, 0, reader->header.count, &data->samples, why))
        return false;
    const int64_t place = find_infinity(data->type, data->samples.bytes, reader->header.count);
    return place < 0 ||
           FAIL(why,
                "'%s' holds an infinity at row %" PRId64 ", column %" PRId64
                ", counted from 1; correct it, or make it NaN to have it filled in",
                reader->path, 1 + (data->column_major ? place % data->rows : place / data->cols),
                1 + (data->column_major ? place / data->rows : place % data->cols));
}

static bool read_table(dataset *data, const input *in, failure *why) {
    const char *path = in->files.items[0];
    FILE *file = fopen(path, "rb");
    if (!file)
        return FAIL_SYSTEM(why, "open", path);
    table found;
    const bool ok = table_read(file, path, &in->request, &found, &data->warnings, why);
    fclose(file);
    data->samples = found.values;
    data->labels = found.labels;
    data->type = SAMPLE_DOUBLE;
    data->rows = found.rows;
    data->cols = found.cols;
    data->shape = (array_shape){2, {found.rows, found.cols}};
    return ok && dataset_check_memory(data, in, 0, why);
}

static bool append_frame(dataset *data, const frame *next, const char *path, failure *why) {
    const size_t size = frame_bytes(data->frame);
    if (!buffer_reserve(&data->samples, (size_t)data->cols + 1, size))
        return FAIL(why, "out of memory at frame %" PRId64 "; use --gray, --resize or --frames",
                    next->number);
    const frame_shape shape = next->shape;
    const int64_t place = find_infinity(shape.type, next->pixels, (int64_t)frame_samples(shape));
    if (place >= 0)
        return FAIL(
            why,
            "'%s' holds an infinity in frame %" PRId64 " at row %" PRId64 ", column %" PRId64
            ", counted from 1; correct it, or make it NaN to have it filled in",
            next->name ? next->name : path, next->number, 1 + place / shape.channels / shape.width,
            1 + place / shape.channels % shape.width);
    char number[24];
    snprintf(number, sizeof number, "%06" PRId64, next->number);
    void *target = data->samples.bytes + data->cols++ * size;
    return name_list_add(&data->frame_names, next->name ? next->name : number, why) &&
           frame_convert(shape, next->pixels, data->frame, target, why);
}

static bool has_room_for(int64_t frames, const dataset *data, const input *in,
                         const frame_source *source, failure *why) {
    dataset planned = *data;
    planned.cols = frames;
    return dataset_check_memory(&planned, in, source->memory, why);
}

static bool append_frames(dataset *data, const input *in, frame_source *source,
                          reading_progress progress, void *context, failure *why) {
    /* A video's header may lack the count, or claim too many. */
    failure ignored;
    if (source->count && (source->expected_count == 0 ||
                          !has_room_for(source->expected_count, data, in, source, &ignored)))
        source->count(source);
    if (!has_room_for(source->expected_count > 0 ? source->expected_count : 1, data, in, source,
                      why))
        return false;
    /* The count is only a hint, so a refusal is no error yet. */
    (void)buffer_reserve(&data->samples, (size_t)source->expected_count, frame_bytes(data->frame));
    frame next;
    while (source->next(source, &next, why)) {
        if (!next.pixels)
            return true;
        if (data->cols >= source->expected_count &&
            !has_room_for(data->cols + 1, data, in, source, why))
            return false;
        if (!append_frame(data, &next, in->files.items[0], why))
            return false;
        if (!progress(data->cols, source->expected_count, context))
            return FAIL(why, "interrupted while reading; nothing was written");
    }
    return false;
}

static bool gather_region(dataset *data, failure *why) {
    const size_t pixel_size = data->frame.channels * sample_size(data->type);
    const size_t size = data->roi.pixels * pixel_size;
    if (!buffer_reserve(&data->samples_inside, (size_t)data->cols, size))
        return FAIL_MEMORY(why);
    for (int64_t j = 0; j < data->cols; j++)
        region_gather(&data->roi, pixel_size, dataset_frame(data, j),
                      data->samples_inside.bytes + j * size);
    return true;
}

/* Grey frames are often stored as colour. One channel is a third of the work. */
static void merge_equal_channels(dataset *data) {
    const size_t size = sample_size(data->type);
    const size_t pixels = (size_t)(data->cols * data->frame.width * data->frame.height);
    unsigned char *bytes = data->samples.bytes;
    for (const unsigned char *pixel = bytes; pixel < bytes + 3 * size * pixels; pixel += 3 * size)
        for (size_t b = 0; b < size; b++)
            if (pixel[b] != pixel[size + b] || pixel[b] != pixel[2 * size + b])
                return;
    for (size_t i = 0; i < pixels; i++)
        for (size_t b = 0; b < size; b++)
            bytes[i * size + b] = bytes[3 * i * size + b];
    data->frame.channels = 1;
}

static frame_shape requested_shape(frame_shape shape, const frame_request *request) {
    if (request->gray)
        shape.channels = 1;
    if (request->resize.width) {
        shape.width = request->resize.width;
        shape.height = request->resize.height;
    }
    return shape;
}

bool dataset_read(dataset *data, input *in, const frame_request *request, reading_progress progress,
                  void *context, failure *why) {
    *data = (dataset){0};
    if (input_is_matrix(in))
        return in->kind == INPUT_TABLE ? read_table(data, in, why) : read_matrix(data, in, why);

    if (request->roi && !region_read(&data->roi, request->roi, why))
        return false;
    frame_source *source = input_frames(in, request, why);
    if (!source)
        return false;
    data->is_frames = data->column_major = true;
    data->is_signed = source->is_signed;
    data->type = source->shape.type;
    data->frame = requested_shape(source->shape, request);
    data->rows = (int64_t)frame_samples(data->frame);
    const bool ok =
        (!request->roi || region_fit(&data->roi, source->shape, data->frame, why)) &&
        append_frames(data, in, source, progress, context, why) &&
        (!source->warning.text[0] || name_list_add(&data->warnings, source->warning.text, why));
    const int stored_channels = source->shape.channels;
    source->close(source);
    if (!ok)
        return false;

    if (in->kind != INPUT_ARRAY_FRAMES && data->frame.channels == 3)
        merge_equal_channels(data);
    buffer_trim(&data->samples, data->cols * frame_bytes(data->frame));
    data->rows = (int64_t)frame_samples(data->frame);
    const bool has_channel_axis = data->frame.channels > 1 ||
                                  (in->kind == INPUT_ARRAY_FRAMES &&
                                   in->array.header.shape.dimensions == 4 && stored_channels == 1);
    data->shape =
        (array_shape){has_channel_axis ? 4 : 3,
                      {data->cols, data->frame.height, data->frame.width, data->frame.channels}};
    return !request->roi || gather_region(data, why);
}

const void *dataset_frame(const dataset *data, int64_t index) {
    return data->samples.bytes + index * frame_bytes(data->frame);
}

double dataset_entry(const dataset *data, int64_t row, int64_t column) {
    const int64_t index =
        data->column_major ? row + column * data->rows : row * data->cols + column;
    double value = 0;
    samples_to_double(data->type, data->samples.bytes + index * sample_size(data->type), 1, &value);
    return value;
}

int64_t dataset_solved_rows(const dataset *data) {
    return data->roi.inside ? data->roi.pixels * data->frame.channels : data->rows;
}

double dataset_memory(const dataset *data) {
    const int64_t rows = data->rows + (data->roi.inside ? dataset_solved_rows(data) : 0);
    return (double)rows * (double)data->cols * (double)sample_size(data->type);
}

bool dataset_check_memory(const dataset *data, const input *in, double reading, failure *why) {
    const double need =
        fmax(dataset_memory(data) + reading, in->job_memory ? in->job_memory(data, in->job) : 0);
    char action[128];
    if (data->is_frames)
        snprintf(action, sizeof action, "take %" PRId64 " frames of %" PRId64 "x%" PRId64 " from",
                 data->cols, data->frame.width, data->frame.height);
    else
        snprintf(action, sizeof action, "take the %" PRId64 " x %" PRId64 " matrix in", data->rows,
                 data->cols);
    return memory_check(in->request.memory, need, action, in->files.items[0],
                        data->is_frames ? "use --gray, --resize or --frames, or allow more memory"
                                        : "use a part of it, or allow more memory",
                        why);
}

void dataset_free(dataset *data) {
    free(data->column_scales);
    free(data->roi.inside);
    buffer_free(&data->samples_inside);
    buffer_free(&data->samples);
    name_list_free(&data->frame_names);
    name_list_free(&data->warnings);
    table_labels_free(&data->labels);
}
