#include "io/video/decoder.h"

#include "io/files.h"
#include "io/frame.h"
#include "io/names.h"

#include <libavutil/avstring.h>
#include <stdatomic.h>

/* Some demuxers tell of a cut-off file only in the log, which has no context of ours. */
static atomic_bool error_was_logged;

static void note_error(void *source, int level, const char *format, va_list arguments) {
    (void)format;
    (void)arguments;
    if (level <= AV_LOG_ERROR && source && *(const AVClass **)source == avformat_get_class())
        error_was_logged = true;
}

static bool fail_to_open(const video_decoder *decoder, int error, failure *why) {
    static const char *const indexed[] = {".mp4", ".mov", ".m4v", NULL};
    if (error == AVERROR(ENOMEM))
        return FAIL_MEMORY(why);
    return FAIL(
        why, "cannot read '%s' as a video: %s; %s", decoder->path, av_err2str(error),
        path_has_ending(decoder->path, indexed)
            ? "if it is cut off, no frame can be read, as its index comes last; copy it again"
            : "give a local video, images, a .npy or .mat file, or a table (with --delimiter "
              "unless it ends in .csv, .tsv or .txt)");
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

static int open_codec(video_decoder *decoder, int threads) {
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
    decoder->codec->thread_count = threads < 16 ? threads : 16;
    return status < 0 ? status : avcodec_open2(decoder->codec, codec, NULL);
}

bool decoder_open(video_decoder *decoder, const char *path, int threads, failure *why) {
    *decoder = (video_decoder){.path = path};
    error_was_logged = false;
    av_log_set_callback(note_error);
    int status = open_container(decoder);
    if (status >= 0)
        status = open_codec(decoder, threads);
    return status >= 0 || fail_to_open(decoder, status, why);
}

/* Gives the codec its next packet or, at the end, asks for the pictures that it holds back. */
static int feed_codec(video_decoder *decoder) {
    AVPacket *packet = decoder->packet;
    int status = 0;
    do {
        av_packet_unref(packet);
        status = av_read_frame(decoder->container, packet);
        decoder->packets += status >= 0 && packet->stream_index == decoder->stream->index;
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
    decoder->damaged = decoder->damaged || error_was_logged;
    return true;
}

int decoder_orientation(const video_decoder *decoder) {
#if LIBAVFORMAT_VERSION_MAJOR >= 61
    const AVCodecParameters *codec = decoder->stream->codecpar;
    const AVPacketSideData *tag = av_packet_side_data_get(
        codec->coded_side_data, codec->nb_coded_side_data, AV_PKT_DATA_DISPLAYMATRIX);
    const int32_t *matrix = tag ? (const int32_t *)tag->data : NULL;
#else
    const int32_t *matrix =
        (const int32_t *)av_stream_get_side_data(decoder->stream, AV_PKT_DATA_DISPLAYMATRIX, NULL);
#endif
    if (!matrix)
        return 1;
    /* A stored (x, y) is shown at (m0 x + m3 y, m1 x + m4 y); this is the nearest quarter turn. */
    if (llabs(matrix[0]) >= llabs(matrix[1]))
        return matrix[0] >= 0 ? (matrix[4] >= 0 ? 1 : 4) : (matrix[4] >= 0 ? 2 : 3);
    return matrix[1] >= 0 ? (matrix[3] >= 0 ? 5 : 6) : (matrix[3] >= 0 ? 8 : 7);
}

int64_t decoder_count_packets(const video_decoder *decoder, int64_t most) {
    if (!path_is_file(decoder->path))
        return 0;
    video_decoder second = {.path = decoder->path, .packet = av_packet_alloc()};
    AVPacket *packet = second.packet;
    const bool opened = packet && open_container(&second) >= 0;
    for (; opened && second.count < most && av_read_frame(second.container, packet) >= 0;
         av_packet_unref(packet))
        second.count += packet->stream_index == decoder->stream->index && packet->size > 0 &&
                        !(packet->flags & AV_PKT_FLAG_DISCARD);
    decoder_close(&second);
    return second.count;
}

void decoder_close(video_decoder *decoder) {
    av_frame_free(&decoder->picture);
    av_packet_free(&decoder->packet);
    avcodec_free_context(&decoder->codec);
    avformat_close_input(&decoder->container);
}
