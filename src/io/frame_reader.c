#include "io/frame_reader.h"

#include "io/image/image.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

enum {
    MOST_HELD_BYTES = 64 << 20, /* of a pipe; if it is grey for longer, it stays in colour */
    MOST_SCANNED_FRAMES = 16    /* at a time */
};

bool frame_reader_open(frame_reader *self, input *in, const frame_request *request, failure *why) {
    *self = (frame_reader){.in = in, .range = request->range};
    if (!missing_parse(in->request.missing, &self->missing, why))
        return false;
    const frame_source *source = self->source = input_frames(in, request, why);
    if (!source)
        return false;
    self->stored = self->shape = source->shape;
    self->is_signed = source->is_signed;
    self->may_have_marks = self->missing.count > 0 || source->has_no_data;
    self->can_peek = source->peek && !self->may_have_marks;
    self->expected = source->expected_count;
    self->frame_rate = source->frame_rate / (double)request->range.step;
    if (request->gray)
        self->shape.channels = 1;
    if (request->resize.width) {
        self->shape.width = request->resize.width;
        self->shape.height = request->resize.height;
    }
    /* Whoever resizes square pixels means to stretch the picture; others keep its shape. */
    const double stretch = (double)(self->shape.width * self->stored.height) /
                           (double)(self->shape.height * self->stored.width);
    self->pixel_aspect = source->pixel_aspect == 1 ? 0 : source->pixel_aspect / stretch;
    self->memory = source->memory + (double)frame_bytes(self->shape);
    return true;
}

void frame_reader_count(frame_reader *self) {
    if (!self->source->count)
        return;
    self->source->count(self->source);
    self->expected = self->source->expected_count;
}

static bool has_size(frame_shape shape, frame_shape other) {
    return shape.width == other.width && shape.height == other.height;
}

static bool convert(const frame_reader *self, const frame *from, void *target, failure *why) {
    const frame_shape shape = from->shape;
    const int64_t place = find_infinity(shape.type, from->pixels, (int64_t)frame_samples(shape));
    if (place >= 0)
        return FAIL(
            why,
            "'%s' holds an infinity in frame %" PRId64 " at row %" PRId64 ", column %" PRId64
            ", counted from 1; correct it, or make it NaN to have it filled in",
            from->name ? from->name : self->in->files.items[0], from->number,
            1 + place / shape.channels / shape.width, 1 + place / shape.channels % shape.width);
    if (!target)
        return true;
    if (!self->is_grey_as_colour || shape.channels != 3 || !has_size(shape, self->shape))
        return frame_convert(shape, from->pixels, self->shape, target, why);
    frame_first_channel(shape, from->pixels, target);
    return true;
}

/* What peeks have seen. */
typedef struct sighting {
    const frame_reader *reader;
    void *target; /* NULL to look for colour instead */
    bool was_found;
    bool is_grey;
} sighting;

static bool take_peeked(const frame *found, void *context, failure *why) {
    sighting *seen = context;
    seen->was_found = true;
    seen->is_grey = !seen->target && frame_is_grey(found->shape, found->pixels);
    return !seen->target || convert(seen->reader, found, seen->target, why);
}

/* all->target has room for the frames, or is NULL. */
static bool peek_at(const int64_t *indices, int64_t count, sighting *all, failure *why) {
    frame_source *source = all->reader->source;
    const size_t size = frame_bytes(all->reader->shape);
    int64_t first_failure = count;
    all->was_found = all->is_grey = true;
#pragma omp parallel for schedule(dynamic) if (source->peeks_in_parallel)
    for (int64_t k = 0; k < count; k++) {
        sighting one = {all->reader, all->target ? (char *)all->target + k * size : NULL,
                        .is_grey = true};
        failure cause;
        const bool ok = source->peek(source, indices[k], take_peeked, &one, &cause);
#pragma omp critical
        {
            all->was_found = all->was_found && one.was_found;
            all->is_grey = all->is_grey && one.is_grey;
            if (!ok && k < first_failure) {
                first_failure = k;
                *why = cause;
            }
        }
    }
    return first_failure == count;
}

bool frame_reader_peek(frame_reader *self, const int64_t *indices, int64_t count, void *frames,
                       bool *found, failure *why) {
    sighting all = {self, .target = frames};
    const bool ok = !self->source || peek_at(indices, count, &all, why);
    *found = all.was_found;
    return ok;
}

/* Most colour videos show it in their first frame, so the first look is a short one. */
static bool scan_for_colour(const frame_reader *self, bool *is_grey, failure *why) {
    sighting all = {self, NULL, true, true};
    for (int64_t next = 0; all.is_grey && all.was_found && next < self->expected;) {
        int64_t indices[MOST_SCANNED_FRAMES];
        const int64_t most = next == 0 ? 1 : MOST_SCANNED_FRAMES;
        int64_t count = 0;
        while (count < most && next < self->expected)
            indices[count++] = next++;
        if (!peek_at(indices, count, &all, why))
            return false;
    }
    *is_grey = all.is_grey;
    return true;
}

static void close_source(frame_reader *self) {
    if (self->source)
        self->source->close(self->source);
    self->source = NULL;
}

static bool read_source(frame_reader *self, frame *out, failure *why) {
    *out = (frame){0};
    if (self->source && !self->source->next(self->source, out, why))
        return false;
    if (self->source && !out->pixels) {
        self->warning = self->source->warning;
        self->skipped = self->source->skipped;
        self->source->skipped = (name_list){0};
        close_source(self);
    }
    return true;
}

static bool hold_until_colour(frame_reader *self, bool *is_grey, failure *why) {
    const size_t size = frame_bytes(self->stored);
    for (frame next; *is_grey; self->held_count++) {
        if (!read_source(self, &next, why))
            return false;
        if (!next.pixels)
            break;
        if (!buffer_reserve(&self->held, (size_t)self->held_count + 1, size))
            return FAIL_MEMORY(why);
        memcpy(self->held.bytes + self->held_count * size, next.pixels, size);
        self->memory += (double)size;
        *is_grey =
            self->held_count * size < MOST_HELD_BYTES && frame_is_grey(next.shape, next.pixels);
    }
    return true;
}

bool frame_reader_merge_grey(frame_reader *self, failure *why) {
    /* Frames that are too large to decode are refused later, with their size. */
    const uint64_t limit = self->in->request.memory.bytes;
    if (self->in->kind == INPUT_ARRAY_FRAMES || self->shape.channels != 3 ||
        (limit > 0 && self->memory > (double)limit))
        return true;
    bool is_grey = true;
    if (self->source->peek && self->expected > 0 ? !scan_for_colour(self, &is_grey, why)
                                                 : !hold_until_colour(self, &is_grey, why))
        return false;
    self->is_grey_as_colour = is_grey;
    self->shape.channels = is_grey ? 1 : 3;
    return true;
}

static bool mark_missing(frame_reader *self, frame *next, failure *why) {
    missing_values missing = self->missing;
    if (next->no_data)
        missing.values[missing.count++] = *next->no_data;
    if (missing.count == 0)
        return true;
    const size_t count = frame_samples(next->shape);
    if (!buffer_reserve(&self->unmarked, 1, frame_bytes(next->shape)) ||
        !buffer_reserve(&self->marks, 1, frame_samples(self->shape)))
        return FAIL_MEMORY(why);
    if (!sample_is_integer(next->shape.type)) {
        next->pixels = memcpy(self->unmarked.bytes, next->pixels, frame_bytes(next->shape));
        missing_to_nan(&missing, next->shape.type, self->unmarked.bytes, count);
        return true;
    }
    /* Scaled like a picture, the marks reach every entry that a missing one has gone into. */
    frame_shape from = next->shape;
    frame_shape to = self->shape;
    from.type = to.type = SAMPLE_UINT8;
    missing_to_marks(&missing, next->shape.type, next->pixels, count, self->unmarked.bytes);
    next->missing = self->marks.bytes;
    return frame_convert(from, self->unmarked.bytes, to, self->marks.bytes, why);
}

bool frame_reader_next(frame_reader *self, frame *out, failure *why) {
    if (self->done < self->held_count) {
        *out = (frame){self->stored, self->held.bytes + self->done * frame_bytes(self->stored),
                       .number = self->range.first + self->done * self->range.step};
    } else {
        buffer_free(&self->held);
        if (!read_source(self, out, why))
            return false;
    }
    if (!out->pixels) {
        self->expected = self->done;
        return true;
    }
    self->expected = ++self->done > self->expected ? 0 : self->expected;
    if (!mark_missing(self, out, why))
        return false;
    const frame_shape shape = self->shape;
    if (has_size(out->shape, shape) && out->shape.channels == shape.channels)
        return convert(self, out, NULL, why);
    if (!buffer_reserve(&self->converted, 1, frame_bytes(shape)))
        return FAIL_MEMORY(why);
    const frame stored = *out;
    out->shape = shape;
    out->pixels = self->converted.bytes;
    return convert(self, &stored, self->converted.bytes, why);
}

static bool check_alike(const frame_reader *self, frame_shape shape, const char *path,
                        failure *why) {
    if (!has_size(shape, self->stored) && !has_size(shape, self->shape))
        return FAIL(why,
                    "'%s' is %" PRId64 "x%" PRId64 " but the frames are %" PRId64 "x%" PRId64
                    "; give a picture from the same camera",
                    path, shape.width, shape.height, self->stored.width, self->stored.height);
    if (shape.channels < self->shape.channels)
        return FAIL(why, "'%s' is grey but the frames have colour; add --gray", path);
    return shape.type == self->shape.type ||
           FAIL(why, "'%s' has %s but the frames have %s; save it in their depth", path,
                sample_type_name(shape.type), sample_type_name(self->shape.type));
}

bool frame_reader_read_alike(const frame_reader *self, const char *path, void **pixels,
                             failure *why) {
    frame_shape shape;
    void *stored = NULL;
    const bool ok = image_read(path, &shape, &stored, why) && check_alike(self, shape, path, why) &&
                    ((*pixels = malloc(frame_bytes(self->shape))) || FAIL_MEMORY(why)) &&
                    frame_convert(shape, stored, self->shape, *pixels, why);
    free(stored);
    return ok;
}

array_shape frame_reader_array_shape(const frame_reader *self) {
    const frame_shape shape = self->shape;
    const bool has_channel_axis =
        shape.channels > 1 ||
        (self->in->kind == INPUT_ARRAY_FRAMES && self->in->array.header.shape.dimensions == 4 &&
         self->stored.channels == 1);
    return (array_shape){has_channel_axis ? 4 : 3, {0, shape.height, shape.width, shape.channels}};
}

void frame_reader_close(frame_reader *self) {
    close_source(self);
    buffer_free(&self->converted);
    buffer_free(&self->held);
    buffer_free(&self->unmarked);
    buffer_free(&self->marks);
    name_list_free(&self->skipped);
}
