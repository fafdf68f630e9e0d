/* The video module: a decoder's pictures as grey or RGB frames. */
#include "io/files.h"
#include "io/modules.h"
#include "io/video/decoder.h"
#include "io/video/encoder.h"

#include <libavutil/imgutils.h>
#include <libavutil/pixdesc.h>
#include <libswscale/swscale.h>
#include <omp.h>

typedef struct video_source {
    frame_source base;
    video_decoder decoder;
    frame_range range;
    int64_t frames_given;
    struct SwsContext *converter;
    AVFrame *converted; /* with padded rows, which the converter's vector code needs */
    uint8_t *pixels;    /* the same, packed */
    frame_shape stored; /* of those */
    int orientation;
    uint8_t *upright; /* the same, turned; NULL if there is no need */
    bool gray;
    struct video_source *scout; /* a second reader of the file, for peeks; NULL before the first */
} video_source;

static bool fail_to_convert(const video_source *self, failure *why) {
    return FAIL(why, "cannot convert the pixels of '%s'; convert it to MP4 with ffmpeg",
                self->decoder.path);
}

/* The first picture sets the shape of all. */
static bool prepare_frames(video_source *self, bool gray, failure *why) {
    const AVFrame *picture = self->decoder.picture;
    const AVPixFmtDescriptor *format = av_pix_fmt_desc_get(picture->format);
    if (!format)
        return fail_to_convert(self, why);
    if (!frame_check_size(picture->width, picture->height, self->decoder.path, why))
        return false;
    const bool deep = format->comp[0].depth > 8;
    const bool colour =
        !gray && (format->nb_components >= 3 || format->flags & AV_PIX_FMT_FLAG_PAL);
    self->stored = (frame_shape){picture->width, picture->height, colour ? 3 : 1,
                                 deep ? SAMPLE_UINT16 : SAMPLE_UINT8};
    self->orientation = decoder_orientation(&self->decoder);
    self->base.shape = frame_upright_shape(self->stored, self->orientation);
    const int pictures_held = 8; /* by the codec and here, beside one for each thread */
    self->base.memory =
        (double)frame_bytes(self->stored) * (pictures_held + self->decoder.codec->thread_count);
    if (self->orientation != 1 && !(self->upright = av_malloc(frame_bytes(self->stored))))
        return FAIL_MEMORY(why);
    self->pixels = av_malloc(frame_bytes(self->stored));
    self->converted = av_frame_alloc();
    if (!self->pixels || !self->converted)
        return FAIL_MEMORY(why);
    self->converted->width = picture->width;
    self->converted->height = picture->height;
    self->converted->format = colour ? (deep ? AV_PIX_FMT_RGB48 : AV_PIX_FMT_RGB24)
                                     : (deep ? AV_PIX_FMT_GRAY16 : AV_PIX_FMT_GRAY8);
    return av_frame_get_buffer(self->converted, 0) >= 0 || FAIL_MEMORY(why);
}

/* Without this, swscale takes all YUV for BT.601 of limited range. */
static void apply_colour_tags(struct SwsContext *converter, const AVFrame *picture) {
    int *from_matrix = NULL;
    int *to_matrix = NULL;
    int from_full = 0;
    int to_full = 0;
    int brightness = 0;
    int contrast = 0;
    int saturation = 0;
    if (sws_getColorspaceDetails(converter, &from_matrix, &from_full, &to_matrix, &to_full,
                                 &brightness, &contrast, &saturation) < 0)
        return;
    const bool is_rgb = picture->colorspace == AVCOL_SPC_RGB; /* its grey is BT.601, as of images */
    const int *matrix = sws_getCoefficients(is_rgb ? SWS_CS_ITU601 : (int)picture->colorspace);
    from_full = from_full || picture->color_range == AVCOL_RANGE_JPEG;
    sws_setColorspaceDetails(converter, matrix, from_full, matrix, to_full, brightness, contrast,
                             saturation);
}

static bool convert_picture(video_source *self, const void **pixels, failure *why) {
    const AVFrame *from = self->decoder.picture;
    AVFrame *to = self->converted;
    self->converter =
        sws_getCachedContext(self->converter, from->width, from->height, from->format, to->width,
                             to->height, to->format, SWS_BICUBIC, NULL, NULL, NULL);
    if (!self->converter)
        return fail_to_convert(self, why);
    apply_colour_tags(self->converter, from);
    if (sws_scale(self->converter, (const uint8_t *const *)from->data, from->linesize, 0,
                  from->height, to->data, to->linesize) < 0)
        return fail_to_convert(self, why);
    const int row_bytes = (int)(frame_bytes(self->stored) / to->height);
    *pixels = to->linesize[0] == row_bytes ? to->data[0] : self->pixels;
    if (*pixels == self->pixels)
        av_image_copy_plane(self->pixels, row_bytes, to->data[0], to->linesize[0], row_bytes,
                            to->height);
    if (self->upright) {
        frame_turn_upright(self->stored, self->orientation, *pixels, self->upright);
        *pixels = self->upright;
    }
    return true;
}

static void warn_of_losses(video_source *self) {
    const video_decoder *decoder = &self->decoder;
    if (decoder->ended && decoder->packets < decoder->stream->nb_frames)
        failure_set(&self->base.warning,
                    "'%s' gave %" PRId64 " of the %" PRId64
                    " frames that its header promises; it may be cut off",
                    decoder->path, decoder->count, decoder->stream->nb_frames);
    else if (decoder->damaged)
        failure_set(&self->base.warning,
                    "'%s' is damaged or cut off; %" PRId64 " frames were read, some may be wrong",
                    decoder->path, decoder->count);
}

static bool next_picture(frame_source *source, frame *out, failure *why) {
    video_source *self = (video_source *)source;
    video_decoder *decoder = &self->decoder;
    *out = (frame){0};
    if (self->frames_given < frame_range_count(self->range, INT64_MAX)) {
        const int64_t wanted = self->range.first + self->frames_given * self->range.step;
        while (!decoder->ended && decoder->count < wanted)
            if (!decoder_next(decoder, why))
                return false;
        if (!decoder->ended) {
            self->frames_given++;
            *out = (frame){source->shape, .number = wanted};
            return convert_picture(self, &out->pixels, why);
        }
    }
    warn_of_losses(self);
    return frame_range_check(self->range, decoder->count, decoder->path, why);
}

static void count_pictures(frame_source *source) {
    const video_source *self = (const video_source *)source;
    const int64_t total = decoder_count_packets(&self->decoder, self->range.last);
    source->expected_count = frame_range_count(self->range, total);
}

static void close_video(frame_source *source) {
    video_source *self = (video_source *)source;
    if (self->scout)
        close_video(&self->scout->base);
    decoder_close(&self->decoder);
    sws_freeContext(self->converter);
    av_frame_free(&self->converted);
    av_free(self->pixels);
    av_free(self->upright);
    av_free(self);
}

static bool start_video(video_source *self, const char *path, int threads, failure *why) {
    if (!decoder_open(&self->decoder, path, threads, why) || !decoder_next(&self->decoder, why))
        return false;
    if (self->decoder.ended)
        return FAIL(why, "no frame of '%s' can be decoded; check that it is a video and plays",
                    path);
    self->base.expected_count = frame_range_count(self->range, self->decoder.stream->nb_frames);
    const AVStream *stream = self->decoder.stream;
    const AVRational rate =
        stream->avg_frame_rate.num > 0 ? stream->avg_frame_rate : stream->r_frame_rate;
    self->base.frame_rate = rate.den > 0 ? av_q2d(rate) : 0;
    return prepare_frames(self, self->gray, why);
}

static video_source *new_source(const char *path, frame_range range, bool gray, int threads,
                                failure *why) {
    video_source *self = av_mallocz(sizeof *self);
    if (!self) {
        (void)FAIL_MEMORY(why);
        return NULL;
    }
    self->base.next = next_picture;
    self->base.count = count_pictures;
    self->base.close = close_video;
    self->range = range;
    self->gray = gray;
    if (start_video(self, path, threads, why))
        return self;
    close_video(&self->base);
    return NULL;
}

/* The scout decodes every picture, since a seek need not land on the same frame number. Nothing
 * else runs meanwhile, so it has all threads. */
static bool peek_picture(frame_source *source, int64_t index, frame_taker take, void *context,
                         failure *why) {
    video_source *self = (video_source *)source;
    const int64_t number = self->range.first + index * self->range.step;
    if (self->scout && self->scout->decoder.count > number) {
        close_video(&self->scout->base);
        self->scout = NULL;
    }
    if (!self->scout && !(self->scout = new_source(self->decoder.path, self->range, self->gray,
                                                   omp_get_max_threads(), why)))
        return false;
    self->scout->frames_given = index;
    frame found;
    return next_picture(&self->scout->base, &found, why) &&
           (!found.pixels || take(&found, context, why));
}

/* Decoding runs beside the splitting, and takes at most half of the threads. */
static frame_source *open_video(const char *path, const frame_request *request, failure *why) {
    video_source *self =
        new_source(path, request->range, request->gray, (omp_get_max_threads() + 1) / 2, why);
    if (self && path_is_file(path)) {
        self->base.peek = peek_picture;
        self->base.memory *= 2;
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
