#include "io/video/linked/decoder.h"

#include "io/video/linked/container.h"
#include "io/video/linked/converter.h"
#include "io/video/remarks.h"

#include <libavcodec/avcodec.h>
#include <libavutil/pixdesc.h>

typedef struct decoder {
    video_clip base;
    clip_request request;
    video_container container;
    AVCodecContext *codec;
    AVPacket *packet;
    AVFrame *picture;
    picture_converter converter;
} decoder;

static int start_codec(decoder *self) {
    const AVCodecParameters *parameters = self->container.stream->codecpar;
    const AVCodec *kind = avcodec_find_decoder(parameters->codec_id);
    if (!kind)
        return AVERROR_DECODER_NOT_FOUND;
    self->codec = avcodec_alloc_context3(kind);
    self->packet = av_packet_alloc();
    self->picture = av_frame_alloc();
    if (!self->codec || !self->packet || !self->picture)
        return AVERROR(ENOMEM);
    const int status = avcodec_parameters_to_context(self->codec, parameters);
    self->codec->max_pixels = FRAME_MAX_PIXELS;
    self->codec->thread_count = self->request.threads;
    return status < 0 ? status : avcodec_open2(self->codec, kind, NULL);
}

static bool open_file(decoder *self, failure *warning, failure *why) {
    const char *path = self->request.path;
    (void)container_take_complaint();
    if (!container_open(&self->container, path, self->request.stop, why))
        return false;
    warn_of_tracks(path, container_tracks(&self->container), self->container.stream->index,
                   warning);
    const int status = start_codec(self);
    self->base.is_damaged = container_take_complaint();
    if (status == AVERROR(ENOMEM))
        return FAIL_MEMORY(why);
    return status >= 0 ||
           FAIL(why, "cannot read '%s' as a video: %s; convert it to MP4 with ffmpeg", path,
                av_err2str(status));
}

/* Gives the codec its next packet or, at the end, asks for the pictures that it holds back. The
 * log has no context, so a complaint counts for the decoder that was reading at the time. */
static int feed_codec(decoder *self) {
    (void)container_take_complaint();
    const int status = container_next(&self->container, self->packet);
    if (container_take_complaint() || self->container.damaged)
        self->base.is_damaged = true;
    return status == AVERROR(ENOMEM)
               ? status
               : avcodec_send_packet(self->codec, status < 0 ? NULL : self->packet);
}

/* Returns 0, AVERROR_EOF or AVERROR(ENOMEM). */
static int receive_picture(decoder *self) {
    const int max_errors_in_a_row = 10000;
    for (int errors = 0; errors < max_errors_in_a_row;) {
        int status = avcodec_receive_frame(self->codec, self->picture);
        if (status >= 0) {
            self->base.is_damaged = self->base.is_damaged || self->picture->decode_error_flags;
            return 0;
        }
        if (status == AVERROR(EAGAIN))
            status = feed_codec(self);
        if (status == AVERROR_EOF || status == AVERROR(ENOMEM))
            return status;
        if (status < 0) {
            self->base.is_damaged = true;
            errors++;
        }
    }
    return AVERROR_EOF;
}

static double ratio_or(AVRational ratio, double fallback) {
    return ratio.num > 0 && ratio.den > 0 ? av_q2d(ratio) : fallback;
}

static bool meet_first_picture(decoder *self, failure *why) {
    const video_container *file = &self->container;
    const AVCodecContext *codec = self->codec;
    if (!converter_open(&self->converter, self->picture, &self->request, why))
        return false;
    const int bits = av_get_padded_bits_per_pixel(av_pix_fmt_desc_get(self->picture->format));
    self->base.facts = (clip_facts){
        .shape = self->converter.shape,
        .orientation = container_orientation(file),
        .count = file->stream->nb_frames,
        .frame_rate =
            ratio_or(file->stream->avg_frame_rate, ratio_or(file->stream->r_frame_rate, 0)),
        .pixel_aspect =
            ratio_or(av_guess_sample_aspect_ratio(file->format, file->stream, self->picture), 1),
        .memory =
            decoding_memory(avcodec_get_name(codec->codec_id), codec->refs + codec->has_b_frames,
                            self->converter.shape, bits, codec->thread_count)};
    return true;
}

static bool next_picture(video_clip *clip, failure *warning, failure *why) {
    (void)warning;
    decoder *self = (decoder *)clip;
    const int status = receive_picture(self);
    clip->is_stopped = self->container.pipe.is_stopped;
    if (status == AVERROR(ENOMEM))
        return FAIL_MEMORY(why);
    if (status == 0)
        return ++clip->count > 1 || meet_first_picture(self, why);
    clip->has_ended = true;
    clip->promised = container_broken_promise(&self->container);
    return true;
}

static bool convert_picture(video_clip *clip, const void **pixels, failure *warning, failure *why) {
    decoder *self = (decoder *)clip;
    return converter_run(&self->converter, self->picture, self->request.path, pixels, warning, why);
}

static void close_decoder(video_clip *clip) {
    decoder *self = (decoder *)clip;
    converter_close(&self->converter);
    av_frame_free(&self->picture);
    av_packet_free(&self->packet);
    avcodec_free_context(&self->codec);
    container_close(&self->container);
    av_free(self);
}

video_clip *decoder_open(const clip_request *request, failure *warning, failure *why) {
    decoder *self = av_mallocz(sizeof *self);
    if (!self) {
        (void)FAIL_MEMORY(why);
        return NULL;
    }
    self->base = (video_clip){next_picture, convert_picture, .close = close_decoder};
    self->request = *request;
    if (open_file(self, warning, why))
        return &self->base;
    close_decoder(&self->base);
    return NULL;
}

bool decoder_describe(const char *path, bool gray, clip_facts *facts, failure *why) {
    video_container file = {0};
    const bool ok = container_open(&file, path, NULL, why);
    if (ok) {
        const AVCodecParameters *codec = file.stream->codecpar;
        *facts = (clip_facts){shape_of_format(codec->width, codec->height, codec->format, gray),
                              .orientation = container_orientation(&file)};
    }
    container_close(&file);
    return ok;
}

int64_t decoder_count(const char *path, int64_t most) {
    AVPacket *packet = av_packet_alloc();
    video_container file = {0};
    failure ignored; /* reading the file will tell */
    int64_t count = packet && container_open(&file, path, NULL, &ignored) ? 0 : -1;
    while (count >= 0 && count < most && container_next(&file, packet) == 0)
        count += !(packet->flags & AV_PKT_FLAG_DISCARD);
    container_close(&file);
    av_packet_free(&packet);
    return count;
}
