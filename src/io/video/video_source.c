#include "io/video/video_source.h"

#include "io/files.h"
#include "io/modules.h"
#include "io/video/remarks.h"

#include <inttypes.h>
#include <omp.h>
#include <stdlib.h>

typedef struct video_source {
    frame_source base;
    const codec_module *codec;
    const name_list *files;
    frame_request request;
    clip_request wanted; /* of the latest file */
    video_clip *clip;    /* the latest file */
    size_t next_file;
    bool has_ended;
    int64_t count; /* of the pictures decoded so far, in all files */
    int64_t frames_given;
    int orientation;
    failure warning;
    uint8_t *upright;           /* the latest frame, turned; NULL if there is no need */
    struct video_source *scout; /* a second reader of the files, for peeks; NULL before the first */
} video_source;

static void warn_of_losses(video_source *self) {
    video_clip *clip = self->clip;
    /* A pipe that a signal has ended is cut off by its nature, and the run says so itself. */
    if (!clip->is_stopped && clip->promised > 0)
        failure_add(&self->warning,
                    "'%s' gave %" PRId64 " of the %" PRId64
                    " frames that its header promises; it may be cut off",
                    self->wanted.path, clip->count, clip->promised);
    else if (!clip->is_stopped && clip->is_damaged)
        failure_add(&self->warning,
                    "'%s' is damaged or cut off; %" PRId64 " frames were read, some may be wrong",
                    self->wanted.path, clip->count);
    clip->promised = 0;
    clip->is_damaged = false;
}

static bool open_next_file(video_source *self, failure *why) {
    if (self->clip)
        self->clip->close(self->clip);
    self->wanted.path = self->files->items[self->next_file++];
    self->clip = self->codec->open_clip(&self->wanted, &self->warning, why);
    return self->clip != NULL;
}

/* Counts one more picture, or sets has_ended. */
static bool decode_picture(video_source *self, failure *why) {
    while (!self->has_ended) {
        if (((!self->clip || self->clip->has_ended) && !open_next_file(self, why)) ||
            !self->clip->next(self->clip, &self->warning, why))
            return false;
        if (!self->clip->has_ended) {
            self->count++;
            return true;
        }
        if (self->clip->count == 0)
            return fail_to_decode_video(self->wanted.path, why);
        warn_of_losses(self);
        self->has_ended = self->next_file == self->files->count;
    }
    return true;
}

static bool convert_picture(video_source *self, const void **pixels, failure *why) {
    if (!self->clip->pixels(self->clip, pixels, &self->warning, why))
        return false;
    if (self->upright) {
        frame_turn_upright(self->wanted.shape, self->orientation, *pixels, self->upright);
        *pixels = self->upright;
    }
    return true;
}

static bool next_picture(frame_source *source, frame *out, failure *why) {
    video_source *self = (video_source *)source;
    const frame_range range = self->request.range;
    *out = (frame){0};
    if (self->frames_given < frame_range_count(range, INT64_MAX)) {
        const int64_t wanted = range.first + self->frames_given * range.step;
        while (!self->has_ended && self->count < wanted)
            if (!decode_picture(self, why))
                return false;
        if (!self->has_ended) {
            self->frames_given++;
            *out = (frame){source->shape, .number = wanted};
            return convert_picture(self, &out->pixels, why);
        }
    }
    warn_of_losses(self);
    source->warning = self->warning;
    return frame_range_check(range, self->count, self->wanted.path, why);
}

static void count_pictures(frame_source *source) {
    const video_source *self = (const video_source *)source;
    const frame_range range = self->request.range;
    int64_t count = 0;
    for (size_t i = 0; count >= 0 && count < range.last && i < self->files->count; i++) {
        const char *path = self->files->items[i];
        const int64_t more =
            path_is_file(path) ? self->codec->count_clip(path, range.last - count) : -1;
        count = more < 0 ? -1 : count + more;
    }
    source->expected_count = frame_range_count(range, count);
}

static void close_video(frame_source *source) {
    video_source *self = (video_source *)source;
    if (self->scout)
        close_video(&self->scout->base);
    if (self->clip)
        self->clip->close(self->clip);
    free(self->upright);
    free(self);
}

static bool start_video(video_source *self, failure *why) {
    if (!decode_picture(self, why))
        return false;
    frame_source *base = &self->base;
    const clip_facts first = self->clip->facts;
    self->wanted.shape = first.shape;
    self->orientation = first.orientation;
    base->shape = frame_upright_shape(first.shape, first.orientation);
    base->is_signed = first.shape.type == SAMPLE_FLOAT;
    base->expected_count =
        self->files->count > 1 ? 0 : frame_range_count(self->request.range, first.count);
    base->frame_rate = first.frame_rate;
    base->pixel_aspect = first.orientation >= 5 ? 1 / first.pixel_aspect : first.pixel_aspect;
    base->memory = first.memory + 3 * (double)frame_bytes(first.shape);
    return first.orientation == 1 || (self->upright = malloc(frame_bytes(first.shape))) ||
           FAIL_MEMORY(why);
}

static video_source *new_source(const codec_module *codec, const name_list *files,
                                const frame_request *request, int threads, failure *why) {
    video_source *self = calloc(1, sizeof *self);
    if (!self) {
        (void)FAIL_MEMORY(why);
        return NULL;
    }
    self->base.next = next_picture;
    self->base.count = count_pictures;
    self->base.close = close_video;
    self->codec = codec;
    self->files = files;
    self->request = *request;
    const int most_threads = 16; /* FFmpeg's decoders gain nothing from more */
    self->wanted = (clip_request){.gray = request->gray,
                                  .threads = threads < most_threads ? threads : most_threads,
                                  .stop = request->stop};
    if (start_video(self, why))
        return self;
    close_video(&self->base);
    return NULL;
}

/* The scout decodes every picture, since a seek need not land on the same frame number. Nothing
 * else runs meanwhile, so it has all threads. */
static bool peek_picture(frame_source *source, int64_t index, frame_taker take, void *context,
                         failure *why) {
    video_source *self = (video_source *)source;
    const frame_range range = self->request.range;
    if (self->scout && self->scout->count > range.first + index * range.step) {
        close_video(&self->scout->base);
        self->scout = NULL;
    }
    if (!self->scout && !(self->scout = new_source(self->codec, self->files, &self->request,
                                                   omp_get_max_threads(), why)))
        return false;
    self->scout->frames_given = index;
    frame found;
    return next_picture(&self->scout->base, &found, why) &&
           (!found.pixels || take(&found, context, why));
}

/* Files that do not belong together are refused at the start, not hours later. */
static bool check_sequel(const video_source *self, const char *path, failure *why) {
    clip_facts sequel;
    if (!self->codec->describe_clip(path, self->request.gray, &sequel, why))
        return false;
    const frame_shape shape = sequel.shape;
    const frame_shape wanted = self->wanted.shape;
    const bool has_size = shape.width == wanted.width && shape.height == wanted.height;
    const char *difference = !has_size && !self->request.resize.width  ? "size"
                             : shape.type != wanted.type               ? "depth"
                             : shape.channels > wanted.channels        ? "colour"
                             : sequel.orientation != self->orientation ? "rotation"
                                                                       : NULL;
    return !difference ||
           FAIL(why, "the videos '%s' and '%s' differ in %s; give them one at a time%s",
                self->files->items[0], path, difference, has_size ? "" : ", or add --resize WxH");
}

frame_source *video_source_open(const name_list *files, const frame_request *request,
                                failure *why) {
    const codec_module *codec = module_load(MODULE_VIDEO, files->items[0], why);
    /* Decoding runs beside the splitting, and takes at most half of the threads. */
    video_source *self =
        codec ? new_source(codec, files, request, (omp_get_max_threads() + 1) / 2, why) : NULL;
    bool can_peek = self && path_is_file(files->items[0]);
    for (size_t i = 1; self && i < files->count; i++) {
        can_peek = can_peek && path_is_file(files->items[i]);
        if (path_is_file(files->items[i]) && !check_sequel(self, files->items[i], why)) {
            close_video(&self->base);
            return NULL;
        }
    }
    if (can_peek) {
        self->base.peek = peek_picture;
        self->base.memory *= 2.5; /* the scout has twice the threads */
    }
    return self ? &self->base : NULL;
}
