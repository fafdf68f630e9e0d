#include "io/video/linked/encoder.h"

#include "io/video/remarks.h"

#include <errno.h>
#include <libavcodec/avcodec.h>
#include <libavformat/avformat.h>
#include <libavutil/avstring.h>
#include <libavutil/imgutils.h>
#include <libavutil/opt.h>
#include <libswscale/swscale.h>

typedef struct encoder {
    video_sink base;
    char *url; /* "file:" and the path */
    frame_shape frames;
    AVFormatContext *container;
    AVCodecContext *codec;
    struct SwsContext *converter;
    AVFrame *padded; /* a frame with the rows that the converter's vector code needs */
    AVFrame *picture;
    AVPacket *packet;
} encoder;

static bool check(const encoder *self, int status, failure *why) {
    if (status == AVERROR(ENOMEM))
        return FAIL_MEMORY(why);
    if (status < 0)
        (void)fail_to_write_video(self->url + strlen("file:"), av_err2str(status), why);
    return status >= 0;
}

static int open_codec(encoder *self, video_pace pace) {
    const AVCodec *kind = avcodec_find_encoder_by_name("libx264");
    kind = kind ? kind : avcodec_find_encoder_by_name("libopenh264");
    kind = kind ? kind : avcodec_find_encoder(AV_CODEC_ID_MPEG4);
    if (!kind)
        return AVERROR_ENCODER_NOT_FOUND;
    AVCodecContext *codec = self->codec = avcodec_alloc_context3(kind);
    if (!codec)
        return AVERROR(ENOMEM);
    const video_coding coding = video_coding_for(self->frames, pace);
    codec->width = (int)coding.shape.width;
    codec->height = (int)coding.shape.height;
    codec->pix_fmt = AV_PIX_FMT_YUV420P;
    codec->colorspace = AVCOL_SPC_SMPTE170M; /* as the converter's default */
    codec->color_range = AVCOL_RANGE_MPEG;
    codec->framerate = av_d2q(coding.frame_rate, UINT16_MAX);
    codec->sample_aspect_ratio = av_d2q(coding.pixel_aspect, VIDEO_ASPECT_LIMIT);
    codec->time_base = av_inv_q(codec->framerate);
    codec->thread_count = coding.threads;
    codec->flags |= AV_CODEC_FLAG_GLOBAL_HEADER;
    if (strcmp(kind->name, "libx264") == 0) {
        av_opt_set(codec->priv_data, "preset", X264_PRESET, 0);
        av_opt_set(codec->priv_data, "tune", X264_TUNE, 0);
    } else {
        codec->bit_rate = coding.bit_rate;
    }
    return avcodec_open2(codec, kind, NULL);
}

static int open_container(encoder *self) {
    int status = avformat_alloc_output_context2(&self->container, NULL, "mp4", self->url);
    if (status < 0)
        return status;
    AVStream *stream = avformat_new_stream(self->container, NULL);
    if (!stream)
        return AVERROR(ENOMEM);
    stream->time_base = self->codec->time_base;
    stream->sample_aspect_ratio = self->codec->sample_aspect_ratio;
    stream->avg_frame_rate = self->codec->framerate;
    av_opt_set(self->container->priv_data, "movflags", "faststart", 0);
    if ((status = avcodec_parameters_from_context(stream->codecpar, self->codec)) < 0 ||
        (status = avio_open(&self->container->pb, self->url, AVIO_FLAG_WRITE)) < 0)
        return status;
    return avformat_write_header(self->container, NULL);
}

static bool allocate_picture(AVFrame **picture, int width, int height, enum AVPixelFormat format) {
    if (!(*picture = av_frame_alloc()))
        return false;
    (*picture)->width = width;
    (*picture)->height = height;
    (*picture)->format = format;
    (*picture)->pts = -1;
    return av_frame_get_buffer(*picture, 0) >= 0;
}

static int open_converter(encoder *self) {
    const AVCodecContext *to = self->codec;
    const int width = (int)self->frames.width;
    const int height = (int)self->frames.height;
    const enum AVPixelFormat from =
        self->frames.channels == 3 ? AV_PIX_FMT_RGB24 : AV_PIX_FMT_GRAY8;
    self->converter = sws_getContext(width, height, from, to->width, to->height, to->pix_fmt,
                                     SWS_AREA, NULL, NULL, NULL);
    self->packet = av_packet_alloc();
    const bool ok = self->converter && self->packet &&
                    allocate_picture(&self->padded, width, height, from) &&
                    allocate_picture(&self->picture, to->width, to->height, to->pix_fmt);
    return ok ? 0 : AVERROR(ENOMEM);
}

static int convert(encoder *self, const uint8_t *pixels) {
    AVFrame *from = self->padded;
    const int row_bytes = from->width * self->frames.channels;
    av_image_copy_plane(from->data[0], from->linesize[0], pixels, row_bytes, row_bytes,
                        from->height);
    self->picture->pts++;
    const int status = av_frame_make_writable(self->picture);
    return status < 0
               ? status
               : sws_scale(self->converter, (const uint8_t *const *)from->data, from->linesize, 0,
                           from->height, self->picture->data, self->picture->linesize);
}

static int encode(encoder *self, const AVFrame *picture) {
    int status = avcodec_send_frame(self->codec, picture);
    while (status >= 0 && (status = avcodec_receive_packet(self->codec, self->packet)) >= 0) {
        self->packet->duration = 1;
        av_packet_rescale_ts(self->packet, self->codec->time_base,
                             self->container->streams[0]->time_base);
        status = av_interleaved_write_frame(self->container, self->packet);
    }
    return status == AVERROR(EAGAIN) || status == AVERROR_EOF ? 0 : status;
}

static bool put_frame(video_sink *sink, const uint8_t *pixels, failure *why) {
    encoder *self = (encoder *)sink;
    if (pixels)
        return check(self, convert(self, pixels), why) &&
               check(self, encode(self, self->picture), why);
    return check(self, encode(self, NULL), why) &&
           check(self, av_write_trailer(self->container), why) &&
           check(self, avio_closep(&self->container->pb), why);
}

static void close_encoder(video_sink *sink) {
    encoder *self = (encoder *)sink;
    if (self->container)
        avio_closep(&self->container->pb);
    avformat_free_context(self->container);
    avcodec_free_context(&self->codec);
    sws_freeContext(self->converter);
    av_frame_free(&self->padded);
    av_frame_free(&self->picture);
    av_packet_free(&self->packet);
    av_free(self->url);
    av_free(self);
}

video_sink *encoder_open(const char *path, frame_shape frames, video_pace pace, failure *why) {
    encoder *self = av_mallocz(sizeof *self);
    if (!self) {
        (void)FAIL_MEMORY(why);
        return NULL;
    }
    *self = (encoder){{put_frame, close_encoder}, av_asprintf("file:%s", path), .frames = frames};
    av_log_set_level(AV_LOG_QUIET);
    if ((self->url || FAIL_MEMORY(why)) && check(self, open_codec(self, pace), why) &&
        check(self, open_converter(self), why) && check(self, open_container(self), why))
        return &self->base;
    close_encoder(&self->base);
    return NULL;
}
