#include "io/ffmpeg/decoder.h"

#include "io/frame.h"

#include <libavutil/avstring.h>
#include <omp.h>

static bool fail_to_open(const video_decoder *decoder, int error, failure *why) {
    return FAIL(why,
                "cannot read '%s' as a video: %s; give a video, a .npy file, or images "
                "(a folder, a list or a pattern)",
                decoder->path, av_err2str(error));
}

/* Only local files: the prefix keeps a name with a colon from being taken for a URL, and the
 * whitelist holds for whatever a playlist names. */
static int open_container(video_decoder *decoder) {
    AVDictionary *options = NULL;
    char *url = av_asprintf("file:%s", decoder->path);
    int status = url ? av_dict_set(&options, "protocol_whitelist", "file", 0) : AVERROR(ENOMEM);
    if (status >= 0)
        status = avformat_open_input(&decoder->container, url, NULL, &options);
    av_dict_free(&options);
    av_free(url);
    if (status < 0)
        return status;
    if (strcmp(decoder->container->iformat->name, "tty") == 0) /* it would draw a text file */
        return AVERROR_INVALIDDATA;
    return avformat_find_stream_info(decoder->container, NULL);
}

static int open_codec(video_decoder *decoder) {
    const AVCodec *codec = NULL;
    const int index =
        av_find_best_stream(decoder->container, AVMEDIA_TYPE_VIDEO, -1, -1, &codec, 0);
    if (index < 0)
        return index;
    decoder->stream = decoder->container->streams[index];
    decoder->codec = avcodec_alloc_context3(codec);
    decoder->packet = av_packet_alloc();
    decoder->picture = av_frame_alloc();
    if (!decoder->codec || !decoder->packet || !decoder->picture)
        return AVERROR(ENOMEM);
    const int status = avcodec_parameters_to_context(decoder->codec, decoder->stream->codecpar);
    decoder->codec->max_pixels = FRAME_MAX_PIXELS;
    decoder->codec->thread_count = omp_get_max_threads() < 16 ? omp_get_max_threads() : 16;
    return status < 0 ? status : avcodec_open2(decoder->codec, codec, NULL);
}

bool decoder_open(video_decoder *decoder, const char *path, failure *why) {
    *decoder = (video_decoder){.path = path};
    av_log_set_level(AV_LOG_QUIET);
    int status = open_container(decoder);
    if (status >= 0)
        status = open_codec(decoder);
    return status >= 0 || fail_to_open(decoder, status, why);
}

/* Gives the codec its next packet or, at the end, asks for the pictures that it holds back. */
static int feed_codec(video_decoder *decoder) {
    AVPacket *packet = decoder->packet;
    int status = 0;
    do {
        av_packet_unref(packet);
        status = av_read_frame(decoder->container, packet);
    } while (status >= 0 && (packet->stream_index != decoder->stream->index || packet->size == 0));
    if (status == AVERROR(ENOMEM))
        return status;
    if (status < 0 ? status != AVERROR_EOF : packet->flags & AV_PKT_FLAG_CORRUPT)
        decoder->damaged = true;
    return avcodec_send_packet(decoder->codec, status < 0 ? NULL : packet);
}

bool decoder_next(video_decoder *decoder, failure *why) {
    const int max_errors_in_a_row = 10000;
    for (int errors = 0; errors < max_errors_in_a_row;) {
        int status = avcodec_receive_frame(decoder->codec, decoder->picture);
        if (status >= 0) {
            decoder->damaged = decoder->damaged || decoder->picture->decode_error_flags;
            decoder->count++;
            return true;
        }
        if (status == AVERROR(EAGAIN))
            status = feed_codec(decoder);
        if (status == AVERROR_EOF)
            break;
        if (status == AVERROR(ENOMEM))
            return FAIL_MEMORY(why);
        if (status < 0) {
            decoder->damaged = true;
            errors++;
        }
    }
    decoder->ended = true;
    return true;
}

void decoder_close(video_decoder *decoder) {
    av_frame_free(&decoder->picture);
    av_packet_free(&decoder->packet);
    avcodec_free_context(&decoder->codec);
    avformat_close_input(&decoder->container);
}
