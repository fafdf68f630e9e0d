#include "io/array/array_source.h"

#include "io/files.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

typedef struct array_source {
    frame_source base;
    array_reader *reader;
    frame_range range;
    int64_t frames_given;
    buffer pixels;
    buffer whole_array;   /* only in Fortran order, which spreads a frame over the whole file */
    int64_t frame_stride; /* there, in items */
    int64_t place_stride;
} array_source;

static bool gather_fortran_frame(array_source *self, int64_t index, failure *why) {
    const frame_shape shape = self->base.shape;
    const npy_header *header = &self->reader->header;
    const size_t size = sample_size(shape.type);
    if (!self->whole_array.bytes &&
        !array_read(self->reader, 0, header->count, &self->whole_array, why))
        return false;
    if (!buffer_reserve(&self->pixels, frame_samples(shape), size))
        return FAIL_MEMORY(why);
    unsigned char *target = self->pixels.bytes;
    for (int64_t y = 0; y < shape.height; y++)
        for (int64_t x = 0; x < shape.width; x++)
            for (int64_t c = 0; c < shape.channels; c++, target += size) {
                const int64_t place = y + shape.height * (x + shape.width * c);
                const int64_t item = index * self->frame_stride + place * self->place_stride;
                memcpy(target, self->whole_array.bytes + item * size, size);
            }
    return true;
}

static bool read_slice(array_source *self, int64_t place, frame *out, failure *why) {
    const frame_shape shape = self->base.shape;
    const int64_t index = self->range.first - 1 + place * self->range.step;
    const int64_t samples = (int64_t)frame_samples(shape);
    const bool ok = self->reader->header.fortran_order
                        ? gather_fortran_frame(self, index, why)
                        : array_read(self->reader, index * samples, samples, &self->pixels, why);
    *out = (frame){shape, self->pixels.bytes, .number = index + 1};
    return ok;
}

static bool next_slice(frame_source *source, frame *out, failure *why) {
    array_source *self = (array_source *)source;
    *out = (frame){0};
    return self->frames_given == source->expected_count ||
           read_slice(self, self->frames_given++, out, why);
}

static bool peek_slice(frame_source *source, int64_t index, frame_taker take, void *context,
                       failure *why) {
    frame found;
    return index >= source->expected_count ||
           (read_slice((array_source *)source, index, &found, why) && take(&found, context, why));
}

static void close_slices(frame_source *source) {
    array_source *self = (array_source *)source;
    buffer_free(&self->pixels);
    buffer_free(&self->whole_array);
    free(self);
}

frame_source *array_source_open(array_reader *reader, const frame_request *request, failure *why) {
    const array_shape *stored = &reader->header.shape;
    const int frames_last = reader->load != NULL;
    int64_t sizes[NPY_MAX_DIMENSIONS] = {0}; /* frames first */
    for (int i = 0; i < stored->dimensions; i++)
        sizes[(i + frames_last) % stored->dimensions] = stored->sizes[i];
    const int64_t channels = reader->header.shape.dimensions == 4 ? sizes[3] : 1;
    if (channels != 1 && channels != 3) {
        failure_set(why,
                    "the channel axis of '%s' has length %" PRId64
                    ", but frames have 1 or 3 channels; arrange it as %s",
                    reader->path, channels,
                    frames_last ? "(height, width, 3, frames)" : "(frames, height, width, 3)");
        return NULL;
    }
    if (!frame_check_size(sizes[2], sizes[1], reader->path, why) ||
        !frame_range_check(request->range, sizes[0], reader->path, why))
        return NULL;
    array_source *self = malloc(sizeof *self);
    if (!self) {
        (void)FAIL_MEMORY(why);
        return NULL;
    }
    *self = (array_source){
        .base = {.next = next_slice,
                 .close = close_slices,
                 .peek = path_is_file(reader->path) ? peek_slice : NULL,
                 .shape = {sizes[2], sizes[1], (int)channels, reader->type},
                 .expected_count = frame_range_count(request->range, sizes[0]),
                 .memory = reader->header.fortran_order ? array_memory(reader) : 0,
                 .is_signed = reader->header.kind == 'i' || reader->header.kind == 'f'},
        .reader = reader,
        .range = request->range,
        .frame_stride = frames_last ? sizes[1] * sizes[2] * channels : 1,
        .place_stride = frames_last ? 1 : sizes[0]};
    return &self->base;
}
