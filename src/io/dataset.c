#include "io/dataset.h"

#include "io/files.h"
#include "io/frame_reader.h"
#include "io/pipe.h"
#include "io/table/stream.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

/* Refuses a dataset whose job would pass the limit. reading is what more bytes that takes. */
static bool check_memory(const dataset *data, const input *in, double reading, failure *why) {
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

/* Integers become floats, which hold them all and have NaN. */
static bool apply_missing(dataset *data, const input *in, failure *why) {
    missing_values missing;
    if (!missing_parse(in->request.missing, &missing, why))
        return false;
    const size_t count = (size_t)(data->rows * data->cols);
    if (missing.count > 0 && sample_is_integer(data->type)) {
        buffer floats = {0};
        if (!buffer_reserve(&floats, count, sizeof(float)))
            return FAIL_MEMORY(why);
        samples_to_float(data->type, data->samples.bytes, count, (void *)floats.bytes);
        buffer_free(&data->samples);
        data->samples = floats;
        data->type = SAMPLE_FLOAT;
    }
    missing_to_nan(&missing, data->type, data->samples.bytes, count);
    return true;
}

bool dataset_read_rows(dataset *data, input *in, int64_t first, int64_t count, failure *why) {
    array_reader *reader = &in->array;
    data->type = reader->type;
    data->shape = reader->header.shape;
    data->cols = reader->header.count / data->shape.sizes[0];
    data->rows = data->shape.sizes[0] = count;
    data->column_major = reader->header.fortran_order;
    const double copy = reader->load ? array_memory(reader) - dataset_memory(data) : 0;
    if (!check_memory(data, in, copy, why) ||
        !array_read(reader, first * data->cols, count * data->cols, &data->samples, why) ||
        !apply_missing(data, in, why))
        return false;
    const int64_t place = find_infinity(data->type, data->samples.bytes, count * data->cols);
    return place < 0 ||
           FAIL(why,
                "'%s' holds an infinity at row %" PRId64 ", column %" PRId64
                ", counted from 1; correct it, or make it NaN to have it filled in",
                reader->path,
                1 + first + (data->column_major ? place % data->rows : place / data->cols),
                1 + (data->column_major ? place / data->rows : place % data->cols));
}

void dataset_take_table(dataset *data, const table *found) {
    data->samples = found->values;
    data->labels = found->labels;
    data->type = SAMPLE_DOUBLE;
    data->rows = found->rows;
    data->cols = found->cols;
    data->shape = (array_shape){2, {found->rows, found->cols}};
}

static bool read_table(dataset *data, const input *in, failure *why) {
    const char *path = in->files.items[0];
    FILE *file = open_file_or_pipe(path, in->request.stop);
    if (!file)
        return FAIL_SYSTEM(why, "open", path);
    table found;
    table_stream pipe = {file, path, &in->request, .piece_bytes = 1 << 16, .is_one_piece = true};
    const bool ok = path_is_file(path)
                        ? table_read(file, path, &in->request, &found, &data->warnings, why)
                        : table_stream_next(&pipe, &found, &data->warnings, why);
    buffer_free(&pipe.bytes);
    fclose(file);
    dataset_take_table(data, &found);
    return ok && check_memory(data, in, 0, why);
}

static bool read_all_frames(frame_reader *reader, dataset *data, reading_progress progress,
                            void *context, failure *why) {
    frame_reader_count(reader);
    if (!frame_reader_merge_grey(reader, why))
        return false;
    *data = (dataset){.type = reader->shape.type,
                      .rows = (int64_t)frame_samples(reader->shape),
                      .column_major = true,
                      .is_frames = true,
                      .is_signed = reader->is_signed,
                      .frame = reader->shape};
    const size_t size = frame_bytes(data->frame);
    for (frame next; frame_reader_next(reader, &next, why); data->cols++) {
        if (!next.pixels)
            return !reader->warning.text[0] ||
                   name_list_add(&data->warnings, reader->warning.text, why);
        dataset planned = *data;
        planned.cols = reader->expected > 0 ? reader->expected : reader->done;
        if (!check_memory(&planned, reader->in, reader->memory, why))
            return false;
        if (!buffer_reserve(&data->samples, (size_t)planned.cols, size))
            return FAIL_MEMORY(why);
        memcpy(data->samples.bytes + data->cols * size, next.pixels, size);
        if (progress && !progress(reader->done, reader->expected, context))
            return FAIL(why, "interrupted while reading; nothing was written");
    }
    return false;
}

bool dataset_read(dataset *data, input *in, const frame_request *request, reading_progress progress,
                  void *context, failure *why) {
    *data = (dataset){0};
    if (in->kind == INPUT_TABLE)
        return read_table(data, in, why);
    if (in->kind == INPUT_ARRAY_MATRIX)
        return dataset_read_rows(data, in, 0, in->array.header.shape.sizes[0], why);
    frame_reader reader;
    const bool ok = frame_reader_open(&reader, in, request, why) &&
                    read_all_frames(&reader, data, progress, context, why);
    frame_reader_close(&reader);
    return ok;
}

double dataset_entry(const dataset *data, int64_t row, int64_t column) {
    const int64_t index =
        data->column_major ? row + column * data->rows : row * data->cols + column;
    double value = 0;
    samples_to_double(data->type, data->samples.bytes + index * sample_size(data->type), 1, &value);
    return value;
}

double dataset_memory(const dataset *data) {
    return (double)data->rows * (double)data->cols * (double)sample_size(data->type);
}

void dataset_free(dataset *data) {
    buffer_free(&data->samples);
    name_list_free(&data->warnings);
    table_labels_free(&data->labels);
}
