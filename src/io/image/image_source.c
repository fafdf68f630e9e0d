#include "io/image/image_source.h"

#include "io/image/image.h"

#include <inttypes.h>
#include <omp.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

enum {
    MAX_BATCH = 16,        /* pages decoded side by side */
    BATCH_BYTES = 64 << 20 /* fewer, if they pass this */
};

typedef struct decoded_image {
    void *pixels; /* NULL if it failed */
    failure why;
} decoded_image;

/* An index counts the frames in the range, from 0. */
typedef struct image_source {
    frame_source base;
    page_list pages; /* of the whole input */
    frame_request request;
    name_list names; /* by index; empty for a single stack */
    int64_t next_index;
    int64_t first_good; /* the index whose shape the others must have */
    int64_t damaged;    /* frames that were read although they are */
    int64_t first_damaged;
    int64_t batch_size;
    decoded_image batch[MAX_BATCH]; /* by index % batch_size */
} image_source;

static int64_t number_at(const image_source *self, int64_t index) {
    return self->request.range.first + index * self->request.range.step;
}

static image_page *page_at(const image_source *self, int64_t index) {
    return &self->pages.items[number_at(self, index) - 1];
}

static bool is_in_stack(const image_source *self, const image_page *page) {
    return page->number > 1 ||
           (page + 1 < self->pages.items + self->pages.count && page[1].number > 1);
}

static failure name_page(const image_source *self, int64_t index) {
    const image_page *page = page_at(self, index);
    failure name;
    if (is_in_stack(self, page))
        failure_set(&name, "page %" PRId64 " of '%s'", page->number, page->path);
    else
        failure_set(&name, "'%s'", page->path);
    return name;
}

static bool check_fit(const image_source *self, int64_t index, failure *why) {
    const frame_shape first = self->base.shape;
    const frame_shape shape = page_at(self, index)->shape;
    if (shape.type != first.type)
        return FAIL(why,
                    "frames differ in depth: %s has %s but %s has %s; convert them to "
                    "one depth, or leave one kind out",
                    name_page(self, index).text, sample_type_name(shape.type),
                    name_page(self, self->first_good).text, sample_type_name(first.type));
    if (!self->request.resize.width && (shape.width != first.width || shape.height != first.height))
        return FAIL(why,
                    "frames differ in size: %s is %" PRId64 "x%" PRId64 " but %s is %" PRId64
                    "x%" PRId64 "; leave it out, or bring all to one size with --resize WxH",
                    name_page(self, index).text, shape.width, shape.height,
                    name_page(self, self->first_good).text, first.width, first.height);
    return true;
}

static bool may_skip(const image_source *self, const failure *cause) {
    return self->request.skips_bad && strcmp(cause->text, OUT_OF_MEMORY) != 0;
}

/* A later file that cannot be read fails at its turn, so that the frames before it are not lost. */
static bool can_wait(const image_source *self, bool is_first, const failure *cause) {
    return is_first ? may_skip(self, cause) : strcmp(cause->text, OUT_OF_MEMORY) != 0;
}

static bool find_common_shape(image_source *self, failure *why) {
    frame_source *base = &self->base;
    int64_t largest = 1;
    for (int64_t i = 0; i < base->expected_count; i++) {
        image_page *page = page_at(self, i);
        const bool is_first = base->shape.width == 0;
        if (!image_read_page(page, NULL, why)) {
            if (!can_wait(self, is_first, why))
                return false;
            continue;
        }
        self->first_good = is_first ? i : self->first_good;
        base->shape = is_first ? page->shape : base->shape;
        if (!check_fit(self, i, why)) {
            if (!may_skip(self, why))
                return false;
            continue;
        }
        base->has_no_data = base->has_no_data || page->has_no_data;
        if (page->shape.channels > base->shape.channels)
            base->shape.channels = page->shape.channels;
        if ((int64_t)frame_bytes(page->shape) > largest)
            largest = (int64_t)frame_bytes(page->shape);
        base->is_signed = base->is_signed || page->is_signed;
    }
    if (base->shape.width == 0)
        return false;
    why->text[0] = '\0';
    const int64_t threads = omp_get_max_threads();
    const int64_t wanted = BATCH_BYTES / largest > threads ? BATCH_BYTES / largest : threads;
    const int64_t most = base->expected_count < MAX_BATCH ? base->expected_count : MAX_BATCH;
    self->batch_size = wanted < most ? wanted : most;
    const int64_t at_work = threads < self->batch_size ? threads : self->batch_size;
    base->memory = (double)largest * (double)(self->batch_size + 2 * at_work);
    return true;
}

static bool list_stems(const image_source *self, bool numbered, name_list *names, failure *why) {
    for (int64_t i = 0; i < self->base.expected_count; i++) {
        const image_page *page = page_at(self, i);
        const char *file = path_file_name(page->path);
        char prefix[24] = "";
        char suffix[24] = "";
        if (numbered)
            snprintf(prefix, sizeof prefix, "%06" PRId64 "_", number_at(self, i));
        if (is_in_stack(self, page))
            snprintf(suffix, sizeof suffix, "_%06" PRId64, page->number);
        if (!name_list_add_format(names, why, "%s%.*s%s", prefix, (int)(path_ending(file) - file),
                                  file, suffix))
            return false;
    }
    return true;
}

/* Frames are named by their files' stems; if two share one, each gets its number in front. Case is
 * ignored, as the results may go to a disk that ignores it. */
static bool name_frames(image_source *self, failure *why) {
    name_list stems = {0};
    const bool ok = list_stems(self, false, &stems, why);
    name_list_sort(&stems);
    bool repeated = false;
    for (size_t i = 1; i < stems.count; i++)
        repeated = repeated || strcasecmp(stems.items[i - 1], stems.items[i]) == 0;
    name_list_free(&stems);
    return ok && list_stems(self, repeated, &self->names, why);
}

/* As tasks, so that the threads of a run loop can take a share between their other work. */
static void decode_batch(image_source *self) {
    const int64_t left = self->base.expected_count - self->next_index;
    const int64_t count = left < self->batch_size ? left : self->batch_size;
#pragma omp taskloop grainsize(1)
    for (size_t i = 0; i < (size_t)count; i++) {
        decoded_image *image = &self->batch[i];
        free(image->pixels);
        image->pixels = NULL;
        image_read_page(page_at(self, self->next_index + (int64_t)i), &image->pixels, &image->why);
    }
}

static frame frame_at(const image_source *self, int64_t index, const void *pixels) {
    const image_page *page = page_at(self, index);
    return (frame){page->shape, pixels, number_at(self, index),
                   self->names.count ? self->names.items[index] : NULL,
                   .no_data = page->has_no_data ? &page->no_data : NULL};
}

/* An earlier frame stands in for a bad one, whose failure waits for its turn. */
static bool peek_image(frame_source *source, int64_t index, frame_taker take, void *context,
                       failure *why) {
    const image_source *self = (const image_source *)source;
    for (; index >= 0 && index < source->expected_count; index--) {
        image_page page = *page_at(self, index);
        void *pixels = NULL;
        failure cause = {""};
        const bool is_good =
            image_read_page(&page, &pixels, &cause) &&
            memcmp(&page.shape, &page_at(self, index)->shape, sizeof page.shape) == 0 &&
            check_fit(self, index, &cause);
        const frame found = frame_at(self, index, pixels);
        const bool ok = is_good ? take(&found, context, why)
                                : strcmp(cause.text, OUT_OF_MEMORY) != 0 || FAIL_MEMORY(why);
        free(pixels);
        if (is_good || !ok)
            return ok;
    }
    return true;
}

static void await_batch(image_source *self) {
    if (omp_in_parallel()) {
        decode_batch(self);
        return;
    }
#pragma omp parallel
#pragma omp single
    decode_batch(self);
}

static bool next_image(frame_source *source, frame *out, failure *why) {
    image_source *self = (image_source *)source;
    *out = (frame){0};
    while (self->next_index < source->expected_count) {
        const int64_t index = self->next_index;
        if (index % self->batch_size == 0)
            await_batch(self);
        self->next_index++;
        decoded_image *image = &self->batch[index % self->batch_size];
        /* The file may have changed since its header was read. */
        if (image->pixels && check_fit(self, index, &image->why)) {
            if (page_at(self, index)->is_damaged && self->damaged++ == 0)
                self->first_damaged = index;
            *out = frame_at(self, index, image->pixels);
            return true;
        }
        if (!may_skip(self, &image->why))
            return FAIL(why, "%s", image->why.text);
        if (!name_list_add(&source->skipped, name_page(self, index).text, why))
            return false;
    }
    if (self->damaged > 0)
        failure_add(&source->warning,
                    "%s is damaged, and some of its pixels may be wrong (%" PRId64 " such in all)",
                    name_page(self, self->first_damaged).text, self->damaged);
    self->damaged = 0;
    return true;
}

static void close_images(frame_source *source) {
    image_source *self = (image_source *)source;
    for (int i = 0; i < MAX_BATCH; i++)
        free(self->batch[i].pixels);
    name_list_free(&self->names);
    name_list_free(&source->skipped);
    free(self->pages.items);
    free(self);
}

/* A file that cannot be listed stands as one page. */
static bool list_pages(image_source *self, const char *path, bool is_first, failure *why) {
    const int64_t count = self->pages.count;
    if (image_list_pages(path, &self->pages, &self->base.warning, why))
        return true;
    self->pages.count = count;
    return can_wait(self, is_first, why) &&
           page_list_add(&self->pages, &(image_page){path, 1, .is_unlisted = true}, why);
}

static bool start_images(image_source *self, const name_list *files, failure *why) {
    for (size_t i = 0; i < files->count; i++)
        if (!list_pages(self, files->items[i], i == 0, why))
            return false;
    const frame_range range = self->request.range;
    self->base.expected_count = frame_range_count(range, self->pages.count);
    const bool is_one_stack = files->count == 1 && self->pages.count > 1;
    return frame_range_check(range, self->pages.count, files->items[files->count - 1], why) &&
           find_common_shape(self, why) && (is_one_stack || name_frames(self, why));
}

frame_source *image_source_open(const name_list *files, const frame_request *request,
                                failure *why) {
    image_source *self = calloc(1, sizeof *self);
    if (!self) {
        (void)FAIL_MEMORY(why);
        return NULL;
    }
    self->base.next = next_image;
    self->base.peek = peek_image;
    self->base.peeks_in_parallel = true;
    self->base.close = close_images;
    self->request = *request;
    if (start_images(self, files, why))
        return &self->base;
    close_images(&self->base);
    return NULL;
}
