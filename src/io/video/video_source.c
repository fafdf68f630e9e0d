/* The video module: the pictures of one video, or of several in a row, as frames. */
#include "io/files.h"
#include "io/modules.h"
#include "io/video/converter.h"
#include "io/video/decoder.h"
#include "io/video/encoder.h"

#include <omp.h>

typedef struct video_source {
    frame_source base;
    frame_request request;
    video_decoder decoder;
    picture_converter converter;
    int64_t frames_given;
    int orientation;
    uint8_t *upright;           /* the latest frame, turned; NULL if there is no need */
    struct video_source *scout; /* a second reader of the files, for peeks; NULL before the first */
} video_source;

static bool convert_picture(video_source *self, const void **pixels, failure *why) {
    video_decoder *decoder = &self->decoder;
    if (!converter_run(&self->converter, decoder->picture, decoder->container.path, pixels,
                       &decoder->warning, why))
        return false;
    if (self->upright) {
        frame_turn_upright(self->converter.shape, self->orientation, *pixels, self->upright);
        *pixels = self->upright;
    }
    return true;
}

static bool next_picture(frame_source *source, frame *out, failure *why) {
    video_source *self = (video_source *)source;
    video_decoder *decoder = &self->decoder;
    const frame_range range = self->request.range;
    *out = (frame){0};
    if (self->frames_given < frame_range_count(range, INT64_MAX)) {
        const int64_t wanted = range.first + self->frames_given * range.step;
        while (!decoder->ended && decoder->count < wanted)
            if (!decoder_next(decoder, why))
                return false;
        if (!decoder->ended) {
            self->frames_given++;
            *out = (frame){source->shape, .number = wanted};
            return convert_picture(self, &out->pixels, why);
        }
    }
    decoder_warn_of_losses(decoder);
    source->warning = decoder->warning;
    return frame_range_check(range, decoder->count, decoder->container.path, why);
}

static void count_pictures(frame_source *source) {
    const video_source *self = (const video_source *)source;
    const frame_range range = self->request.range;
    source->expected_count =
        frame_range_count(range, count_packets(self->decoder.files, range.last));
}

static void close_video(frame_source *source) {
    video_source *self = (video_source *)source;
    if (self->scout)
        close_video(&self->scout->base);
    decoder_close(&self->decoder);
    converter_close(&self->converter);
    av_free(self->upright);
    av_free(self);
}

static double ratio_or(AVRational ratio, double fallback) {
    return ratio.num > 0 && ratio.den > 0 ? av_q2d(ratio) : fallback;
}

static bool start_video(video_source *self, failure *why) {
    video_decoder *decoder = &self->decoder;
    const video_container *first = &decoder->container;
    if (!decoder_next(decoder, why) ||
        !converter_open(&self->converter, decoder->picture, self->request.gray, first->path, why))
        return false;
    frame_source *base = &self->base;
    const frame_shape stored = self->converter.shape;
    self->orientation = container_orientation(first);
    base->shape = frame_upright_shape(stored, self->orientation);
    base->is_signed = stored.type == SAMPLE_FLOAT;
    base->expected_count = decoder->files->count > 1
                               ? 0
                               : frame_range_count(self->request.range, first->stream->nb_frames);
    base->frame_rate =
        ratio_or(first->stream->avg_frame_rate, ratio_or(first->stream->r_frame_rate, 0));
    const double aspect =
        ratio_or(av_guess_sample_aspect_ratio(first->format, first->stream, decoder->picture), 1);
    base->pixel_aspect = self->orientation >= 5 ? 1 / aspect : aspect;
    base->memory = decoder_memory(decoder) + 3 * (double)frame_bytes(stored);
    return self->orientation == 1 || (self->upright = av_malloc(frame_bytes(stored))) ||
           FAIL_MEMORY(why);
}

static video_source *new_source(const name_list *files, const frame_request *request, int threads,
                                failure *why) {
    video_source *self = av_mallocz(sizeof *self);
    if (!self) {
        (void)FAIL_MEMORY(why);
        return NULL;
    }
    self->base.next = next_picture;
    self->base.count = count_pictures;
    self->base.close = close_video;
    self->request = *request;
    self->decoder = (video_decoder){files, request->stop, .threads = threads};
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
    if (self->scout && self->scout->decoder.count > range.first + index * range.step) {
        close_video(&self->scout->base);
        self->scout = NULL;
    }
    if (!self->scout && !(self->scout = new_source(self->decoder.files, &self->request,
                                                   omp_get_max_threads(), why)))
        return false;
    self->scout->frames_given = index;
    frame found;
    return next_picture(&self->scout->base, &found, why) &&
           (!found.pixels || take(&found, context, why));
}

/* Files that do not belong together are refused at the start, not hours later. */
static bool check_sequel(const video_source *self, const char *path, failure *why) {
    const char *first = self->decoder.files->items[0];
    const frame_shape wanted = self->converter.shape;
    video_container file = {0};
    bool ok = container_open(&file, path, NULL, why);
    if (ok) {
        const AVCodecParameters *codec = file.stream->codecpar;
        const frame_shape shape =
            natural_shape(codec->width, codec->height, codec->format, self->request.gray);
        const bool has_size = shape.width == wanted.width && shape.height == wanted.height;
        const char *difference = !has_size && !self->request.resize.width            ? "size"
                                 : shape.type != wanted.type                         ? "depth"
                                 : shape.channels > wanted.channels                  ? "colour"
                                 : container_orientation(&file) != self->orientation ? "rotation"
                                                                                     : NULL;
        ok = !difference ||
             FAIL(why, "the videos '%s' and '%s' differ in %s; give them one at a time%s", first,
                  path, difference, has_size ? "" : ", or add --resize WxH");
    }
    container_close(&file);
    return ok;
}

/* Decoding runs beside the splitting, and takes at most half of the threads. */
static frame_source *open_video(const name_list *files, const frame_request *request,
                                failure *why) {
    video_source *self = new_source(files, request, (omp_get_max_threads() + 1) / 2, why);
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

static const char *library_version(void) {
    static char text[64];
    snprintf(text, sizeof text, "FFmpeg %s", av_version_info());
    return text;
}

MODULE_EXPORT const codec_module ranksplit_module = {
    PROGRAM_VERSION, library_version, .open_video = open_video, .create_video = encoder_open};
