#include "io/dataset.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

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
    if (!memory_check(in->request.memory, array_memory(reader), "read", reader->path,
                      "use a part of it", why) ||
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
    return ok;
}

static bool append_frame(dataset *data, const frame *next, failure *why) {
    const size_t size = frame_bytes(data->frame);
    if (!buffer_reserve(&data->samples, (size_t)data->cols + 1, size))
        return FAIL(why, "out of memory at frame %" PRId64 "; use --gray, --resize or --frames",
                    next->number);
    char number[24];
    snprintf(number, sizeof number, "%06" PRId64, next->number);
    void *target = data->samples.bytes + data->cols++ * size;
    return name_list_add(&data->frame_names, next->name ? next->name : number, why) &&
           frame_convert(next->shape, next->pixels, data->frame, target, why);
}

static bool append_frames(dataset *data, frame_source *source, reading_progress progress,
                          void *context, failure *why) {
    /* The count is only a hint, so a refusal is no error yet. */
    (void)buffer_reserve(&data->samples, (size_t)source->expected_count, frame_bytes(data->frame));
    frame next;
    while (source->next(source, &next, why)) {
        if (!next.pixels)
            return true;
        if (!append_frame(data, &next, why))
            return false;
        if (!progress(data->cols, source->expected_count, context))
            return FAIL(why, "interrupted while reading; nothing was written");
    }
    return false;
}

/* Most codecs store a grey video as colour. One channel is a third of the work. */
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

    frame_source *source = input_frames(in, request, why);
    if (!source)
        return false;
    data->is_frames = data->column_major = true;
    data->is_signed = source->is_signed;
    data->type = source->shape.type;
    data->frame = requested_shape(source->shape, request);
    const bool ok =
        append_frames(data, source, progress, context, why) &&
        (!source->warning.text[0] || name_list_add(&data->warnings, source->warning.text, why));
    source->close(source);
    if (!ok)
        return false;

    if (in->kind == INPUT_VIDEO && data->frame.channels == 3)
        merge_equal_channels(data);
    buffer_trim(&data->samples, data->cols * frame_bytes(data->frame));
    data->rows = (int64_t)frame_samples(data->frame);
    const bool has_channel_axis = data->frame.channels > 1 || in->array.header.shape.sizes[3] == 1;
    data->shape =
        (array_shape){has_channel_axis ? 4 : 3,
                      {data->cols, data->frame.height, data->frame.width, data->frame.channels}};
    return true;
}

const void *dataset_frame(const dataset *data, int64_t index) {
    return data->samples.bytes + index * frame_bytes(data->frame);
}

void dataset_free(dataset *data) {
    buffer_free(&data->samples);
    name_list_free(&data->frame_names);
    name_list_free(&data->warnings);
    table_labels_free(&data->labels);
}
