#include "io/image_source.h"

#include "io/image.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

enum {
    BATCH = 16 /* files decoded side by side */
};

typedef struct decoded_image {
    frame_shape shape;
    void *pixels; /* NULL if it failed */
    failure why;
} decoded_image;

/* An index counts the frames in the range, from 0. */
typedef struct image_source {
    frame_source base;
    const name_list *files;
    frame_request request;
    name_list names; /* by index */
    int64_t next_index;
    decoded_image batch[BATCH]; /* by index % BATCH */
} image_source;

static int64_t number_at(const image_source *self, int64_t index) {
    return self->request.range.first + index * self->request.range.step;
}

static const char *path_at(const image_source *self, int64_t index) {
    return self->files->items[number_at(self, index) - 1];
}

static bool check_fit(const image_source *self, int64_t index, frame_shape shape, failure *why) {
    const frame_shape first = self->base.shape;
    if (shape.type != first.type)
        return FAIL(why,
                    "frames differ in depth: '%s' has %zu bits but '%s' has %zu; convert them to "
                    "one depth, or leave one kind out",
                    path_at(self, index), 8 * sample_size(shape.type), path_at(self, 0),
                    8 * sample_size(first.type));
    if (!self->request.resize.width && (shape.width != first.width || shape.height != first.height))
        return FAIL(why,
                    "frames differ in size: '%s' is %" PRId64 "x%" PRId64 " but '%s' is %" PRId64
                    "x%" PRId64 "; leave it out, or bring all to one size with --resize WxH",
                    path_at(self, index), shape.width, shape.height, path_at(self, 0), first.width,
                    first.height);
    return true;
}

static bool find_common_shape(image_source *self, failure *why) {
    if (!image_read(path_at(self, 0), &self->base.shape, NULL, why))
        return false;
    for (int64_t i = 1; i < self->base.expected_count; i++) {
        frame_shape shape;
        if (!image_read(path_at(self, i), &shape, NULL, why) || !check_fit(self, i, shape, why))
            return false;
        if (shape.channels > self->base.shape.channels)
            self->base.shape.channels = shape.channels;
    }
    return true;
}

static bool list_stems(const image_source *self, bool numbered, name_list *names, failure *why) {
    for (int64_t i = 0; i < self->base.expected_count; i++) {
        const char *file = path_file_name(path_at(self, i));
        const int length = (int)(path_ending(file) - file);
        file_path name;
        const bool ok = numbered ? path_format(&name, why, "%06" PRId64 "_%.*s", number_at(self, i),
                                               length, file)
                                 : path_format(&name, why, "%.*s", length, file);
        if (!ok || !name_list_add(names, name.text, why))
            return false;
    }
    return true;
}

/* Frames are named by their files' stems; if two share one, each gets its number in front. */
static bool name_frames(image_source *self, failure *why) {
    name_list stems = {0};
    const bool ok = list_stems(self, false, &stems, why);
    name_list_sort(&stems);
    bool repeated = false;
    for (size_t i = 1; i < stems.count; i++)
        repeated = repeated || strcmp(stems.items[i - 1], stems.items[i]) == 0;
    name_list_free(&stems);
    return ok && list_stems(self, repeated, &self->names, why);
}

static void decode_batch(image_source *self) {
    const int64_t left = self->base.expected_count - self->next_index;
    const int64_t count = left < BATCH ? left : BATCH;
#pragma omp parallel for schedule(dynamic)
    for (int64_t i = 0; i < count; i++) {
        decoded_image *image = &self->batch[i];
        free(image->pixels);
        image->pixels = NULL;
        image_read(path_at(self, self->next_index + i), &image->shape, &image->pixels, &image->why);
    }
}

static bool next_image(frame_source *source, frame *out, failure *why) {
    image_source *self = (image_source *)source;
    const int64_t index = self->next_index;
    *out = (frame){0};
    if (index == source->expected_count)
        return true;
    if (index % BATCH == 0)
        decode_batch(self);
    const decoded_image *image = &self->batch[index % BATCH];
    if (!image->pixels) {
        *why = image->why;
        return false;
    }
    *out = (frame){image->shape, image->pixels, number_at(self, index), self->names.items[index]};
    self->next_index++;
    return check_fit(self, index, image->shape, why); /* the file may have changed meanwhile */
}

static void close_images(frame_source *source) {
    image_source *self = (image_source *)source;
    for (int i = 0; i < BATCH; i++)
        free(self->batch[i].pixels);
    name_list_free(&self->names);
    free(self);
}

frame_source *image_source_open(const name_list *files, const frame_request *request,
                                failure *why) {
    const int64_t total = (int64_t)files->count;
    if (!frame_range_check(request->range, total, files->items[total - 1], why))
        return NULL;
    image_source *self = calloc(1, sizeof *self);
    if (!self) {
        (void)FAIL_MEMORY(why);
        return NULL;
    }
    self->base.next = next_image;
    self->base.close = close_images;
    self->base.expected_count = frame_range_count(request->range, total);
    self->files = files;
    self->request = *request;
    if (find_common_shape(self, why) && name_frames(self, why))
        return &self->base;
    close_images(&self->base);
    return NULL;
}
