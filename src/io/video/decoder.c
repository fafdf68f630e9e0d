#include "io/video/decoder.h"

#include "io/files.h"
#include "io/frame.h"

#include <inttypes.h>
#include <libavutil/imgutils.h>

static int open_codec(video_decoder *self) {
    const AVCodecParameters *parameters = self->container.stream->codecpar;
    const AVCodec *kind = avcodec_find_decoder(parameters->codec_id);
    if (!kind)
        return AVERROR_DECODER_NOT_FOUND;
    self->codec = avcodec_alloc_context3(kind);
    self->packet = self->packet ? self->packet : av_packet_alloc();
    self->picture = self->picture ? self->picture : av_frame_alloc();
    if (!self->codec || !self->packet || !self->picture)
        return AVERROR(ENOMEM);
    const int status = avcodec_parameters_to_context(self->codec, parameters);
    self->codec->max_pixels = FRAME_MAX_PIXELS;
    self->codec->thread_count = FFMIN(self->threads, 16);
    return status < 0 ? status : avcodec_open2(self->codec, kind, NULL);
}

static bool open_next_file(video_decoder *self, failure *why) {
    const char *path = self->files->items[self->next_file++];
    avcodec_free_context(&self->codec);
    container_close(&self->container);
    self->damaged = false;
    self->count_before = self->count;
    if (!container_open(&self->container, path, self->stop, why))
        return false;
    const int tracks = container_tracks(&self->container);
    const int index = self->container.stream->index;
    if (tracks > 1)
        failure_add(&self->warning,
                    "'%s' has %d video tracks, of which only stream %d is read; for stream N, send "
                    "it through ffmpeg -i FILE -map 0:N -c copy -f nut -",
                    path, tracks, index);
    const int status = open_codec(self);
    if (status == AVERROR(ENOMEM))
        return FAIL_MEMORY(why);
    return status >= 0 ||
           FAIL(why, "cannot read '%s' as a video: %s; convert it to MP4 with ffmpeg", path,
                av_err2str(status));
}

/* Gives the codec its next packet or, at the end, asks for the pictures that it holds back. The
 * log has no context, so a complaint counts for the decoder that was reading at the time. */
static int feed_codec(video_decoder *self) {
    (void)container_take_complaint();
    const int status = container_next(&self->container, self->packet);
    self->damaged = container_take_complaint() || self->damaged;
    return status == AVERROR(ENOMEM)
               ? status
               : avcodec_send_packet(self->codec, status < 0 ? NULL : self->packet);
}

/* Returns 0, AVERROR_EOF or AVERROR(ENOMEM). */
static int receive_picture(video_decoder *self) {
    const int max_errors_in_a_row = 10000;
    for (int errors = 0; errors < max_errors_in_a_row;) {
        int status = avcodec_receive_frame(self->codec, self->picture);
        if (status >= 0) {
            self->damaged = self->damaged || self->picture->decode_error_flags;
            return 0;
        }
        if (status == AVERROR(EAGAIN))
            status = feed_codec(self);
        if (status == AVERROR_EOF || status == AVERROR(ENOMEM))
            return status;
        if (status < 0) {
            self->damaged = true;
            errors++;
        }
    }
    return AVERROR_EOF;
}

void decoder_warn_of_losses(video_decoder *self) {
    /* A pipe that a signal has ended is cut off by its nature, and the run says so itself. */
    if (!self->container.pipe.is_stopped && (self->damaged || self->container.damaged))
        failure_add(&self->warning,
                    "'%s' is damaged or cut off; %" PRId64 " frames were read, some may be wrong",
                    self->container.path, self->count - self->count_before);
    self->damaged = self->container.damaged = false;
}

static void finish_file(video_decoder *self) {
    const int64_t promised = container_broken_promise(&self->container);
    if (promised > 0 && !self->container.pipe.is_stopped)
        failure_add(&self->warning,
                    "'%s' gave %" PRId64 " of the %" PRId64
                    " frames that its header promises; it may be cut off",
                    self->container.path, self->count - self->count_before, promised);
    else
        decoder_warn_of_losses(self);
    self->damaged = self->container.damaged = false;
    self->ended = self->next_file == self->files->count;
}

bool decoder_next(video_decoder *self, failure *why) {
    for (bool needs_file = self->next_file == 0; !self->ended; needs_file = true) {
        if (needs_file) {
            (void)container_take_complaint();
            if (!open_next_file(self, why))
                return false;
            self->damaged = container_take_complaint();
        }
        const int status = receive_picture(self);
        if (status == AVERROR(ENOMEM))
            return FAIL_MEMORY(why);
        if (status == 0) {
            self->count++;
            return true;
        }
        if (self->count == self->count_before)
            return FAIL(why, "no frame of '%s' can be decoded; check that it is a video and plays",
                        self->container.path);
        finish_file(self);
    }
    return true;
}

/* How many earlier pictures a codec may refer to, or hold back to put them in order. */
static int pictures_kept(const AVCodecContext *codec) {
    switch (codec->codec_id) {
    case AV_CODEC_ID_H264:
        return codec->refs + codec->has_b_frames + 1;
    case AV_CODEC_ID_HEVC:
        return 16;
    case AV_CODEC_ID_VP9:
    case AV_CODEC_ID_AV1:
        return 10;
    default:
        return 4;
    }
}

double decoder_memory(const video_decoder *self) {
    const AVFrame *picture = self->picture;
    const int margin = 64; /* pixels around a picture, for motion that points outside */
    const double pixels = (double)(picture->width + margin) * (picture->height + margin);
    const double bits = av_get_padded_bits_per_pixel(av_pix_fmt_desc_get(picture->format));
    const double motion_bytes_a_pixel = 0.7;
    return pixels * (bits / 8 + motion_bytes_a_pixel) *
           (pictures_kept(self->codec) + 2 * self->codec->thread_count + 1);
}

int64_t count_packets(const name_list *files, int64_t most) {
    AVPacket *packet = av_packet_alloc();
    int64_t count = 0;
    bool is_known = packet != NULL;
    for (size_t i = 0; is_known && i < files->count && count < most; i++) {
        video_container file = {0};
        failure ignored; /* the decoder will tell */
        is_known =
            path_is_file(files->items[i]) && container_open(&file, files->items[i], NULL, &ignored);
        while (is_known && count < most && container_next(&file, packet) == 0)
            count += !(packet->flags & AV_PKT_FLAG_DISCARD);
        container_close(&file);
    }
    av_packet_free(&packet);
    return is_known ? count : 0;
}

void decoder_close(video_decoder *self) {
    av_frame_free(&self->picture);
    av_packet_free(&self->packet);
    avcodec_free_context(&self->codec);
    container_close(&self->container);
}
