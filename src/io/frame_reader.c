#include "io/frame_reader.h"

#include <inttypes.h>

static void set_shape(const frame_reader *self, dataset *data) {
    const bool has_channel_axis =
        data->frame.channels > 1 ||
        (self->in->kind == INPUT_ARRAY_FRAMES && self->in->array.header.shape.dimensions == 4 &&
         self->stored.channels == 1);
    data->rows = (int64_t)frame_samples(data->frame);
    data->shape =
        (array_shape){has_channel_axis ? 4 : 3,
                      {data->cols, data->frame.height, data->frame.width, data->frame.channels}};
}

bool frame_reader_open(frame_reader *self, dataset *data, input *in, const frame_request *request,
                       failure *why) {
    *self = (frame_reader){.in = in};
    *data = (dataset){.is_frames = true, .column_major = true};
    if (request->roi && !region_read(&data->roi, request->roi, why))
        return false;
    const frame_source *source = self->source = input_frames(in, request, why);
    if (!source)
        return false;
    self->stored = data->frame = source->shape;
    self->expected = source->expected_count;
    self->memory = source->memory;
    self->frame_rate = source->frame_rate / (double)request->range.step;
    data->is_signed = source->is_signed;
    data->type = source->shape.type;
    if (request->gray)
        data->frame.channels = 1;
    if (request->resize.width) {
        data->frame.width = request->resize.width;
        data->frame.height = request->resize.height;
    }
    set_shape(self, data);
    return !request->roi || region_fit(&data->roi, source->shape, data->frame, why);
}

void frame_reader_count(frame_reader *self) {
    if (!self->source->count)
        return;
    self->source->count(self->source);
    self->expected = self->source->expected_count;
}

static size_t inside_bytes(const dataset *data) {
    return data->roi.inside ? dataset_solved_rows(data) * sample_size(data->type) : 0;
}

static bool reserve(dataset *data, int64_t frames) {
    return buffer_reserve(&data->samples, (size_t)frames, frame_bytes(data->frame)) &&
           buffer_reserve(&data->samples_inside, (size_t)frames, inside_bytes(data));
}

static bool append_next(frame_reader *self, dataset *data, failure *why) {
    const frame *next = &self->next;
    if (!reserve(data, data->cols + 1))
        return FAIL(why, "out of memory at frame %" PRId64 "; use --gray, --resize or --frames",
                    next->number);
    const frame_shape shape = next->shape;
    const int64_t place = find_infinity(shape.type, next->pixels, (int64_t)frame_samples(shape));
    if (place >= 0)
        return FAIL(
            why,
            "'%s' holds an infinity in frame %" PRId64 " at row %" PRId64 ", column %" PRId64
            ", counted from 1; correct it, or make it NaN to have it filled in",
            next->name ? next->name : self->in->files.items[0], next->number,
            1 + place / shape.channels / shape.width, 1 + place / shape.channels % shape.width);
    char number[24];
    snprintf(number, sizeof number, "%06" PRId64, next->number);
    void *target = data->samples.bytes + data->cols * frame_bytes(data->frame);
    if (!name_list_add(&data->frame_names, next->name ? next->name : number, why) ||
        !frame_convert(shape, next->pixels, data->frame, target, why))
        return false;
    if (data->roi.inside)
        region_gather(&data->roi, data->frame.channels * sample_size(data->type), target,
                      data->samples_inside.bytes + data->cols * inside_bytes(data));
    data->cols++;
    self->done++;
    return true;
}

static bool read_ahead(frame_reader *self, failure *why) {
    if (!self->source->next(self->source, &self->next, why))
        return false;
    if (!self->next.pixels) {
        self->warning = self->source->warning;
        self->expected = self->done;
        frame_reader_close(self);
    } else if (self->done >= self->expected) {
        self->expected = 0;
    }
    return true;
}

bool frame_reader_fill(frame_reader *self, dataset *data, int64_t count, failure *why) {
    /* Only a hint, so a refusal is no error yet. */
    (void)reserve(data, count < self->expected ? count : self->expected);
    if (self->source && !self->next.pixels && !read_ahead(self, why))
        return false;
    while (self->source && data->cols < count) {
        if (!append_next(self, data, why) || !read_ahead(self, why))
            return false;
        if (self->progress && !self->progress(self->done, self->expected, self->context))
            return FAIL(why, "interrupted while reading; nothing was written");
    }
    set_shape(self, data);
    return true;
}

void frame_reader_merge_grey(const frame_reader *self, dataset *data) {
    if (self->in->kind == INPUT_ARRAY_FRAMES || data->frame.channels != 3)
        return;
    const size_t size = sample_size(data->type);
    const size_t pixels = (size_t)(data->cols * data->frame.width * data->frame.height);
    const unsigned char *bytes = data->samples.bytes;
    for (const unsigned char *pixel = bytes; pixel < bytes + 3 * size * pixels; pixel += 3 * size)
        for (size_t b = 0; b < size; b++)
            if (pixel[b] != pixel[size + b] || pixel[b] != pixel[2 * size + b])
                return;
    keep_first_channel(&data->samples, pixels, size);
    keep_first_channel(&data->samples_inside, (size_t)(data->cols * data->roi.pixels), size);
    data->frame.channels = 1;
    set_shape(self, data);
}

void frame_reader_close(frame_reader *self) {
    if (self->source)
        self->source->close(self->source);
    self->source = NULL;
}
