#include "io/video/linked/container.h"

#include "io/files.h"
#include "io/video/clip.h"
#include "io/video/remarks.h"

#include <libavutil/avstring.h>

/* Some demuxers tell of a cut-off file only in the log, which has no context of ours. */
static atomic_bool error_was_logged;

static void note_error(void *source, int level, const char *format, va_list arguments) {
    (void)format;
    (void)arguments;
    if (level <= AV_LOG_ERROR && source && *(const AVClass **)source == avformat_get_class())
        error_was_logged = true;
}

bool container_take_complaint(void) {
    return atomic_exchange(&error_was_logged, false);
}

static int read_pipe(void *reader, uint8_t *bytes, int size) {
    const ssize_t given = pipe_read(reader, bytes, (size_t)size);
    return given > 0 ? (int)given : given == 0 ? AVERROR_EOF : AVERROR(errno);
}

static int attach_pipe(video_container *self, const atomic_int *stop) {
    const int size = 1 << 16;
    if (!pipe_open(&self->pipe, self->path, stop))
        return AVERROR(errno);
    uint8_t *bytes = av_malloc(size);
    self->pipe_context =
        bytes ? avio_alloc_context(bytes, size, 0, &self->pipe, read_pipe, NULL, NULL) : NULL;
    if (!self->pipe_context) {
        av_free(bytes);
        pipe_close(&self->pipe);
        return AVERROR(ENOMEM);
    }
    if (!(self->format = avformat_alloc_context()))
        return AVERROR(ENOMEM);
    self->format->pb = self->pipe_context;
    return 0;
}

/* Only local files: the prefix keeps a name with a colon from being taken for a URL, and the
 * whitelist holds for whatever a playlist names. */
static int open_format(video_container *self, const atomic_int *stop) {
    AVDictionary *options = NULL;
    char *url = av_asprintf("file:%s", self->path);
    int status = url ? av_dict_set(&options, "protocol_whitelist", "file", 0) : AVERROR(ENOMEM);
    if (status >= 0 && !path_is_file(self->path))
        status = attach_pipe(self, stop);
    if (status >= 0)
        status = avformat_open_input(&self->format, url, NULL, &options);
    av_dict_free(&options);
    av_free(url);
    /* The tty format would draw a text file. */
    return status >= 0 && strcmp(self->format->iformat->name, "tty") == 0 ? AVERROR_INVALIDDATA
                                                                          : status;
}

static bool is_format(const video_container *self, const char *name) {
    return av_match_name(name, self->format->iformat->name);
}

static int index_length(const AVStream *stream) {
#if LIBAVFORMAT_VERSION_MAJOR >= 59
    return avformat_index_get_entries_count(stream);
#else
    return stream->nb_index_entries;
#endif
}

static int64_t first_indexed_byte(AVStream *stream) {
#if LIBAVFORMAT_VERSION_MAJOR >= 59
    return avformat_index_get_entry(stream, 0)->pos;
#else
    return stream->index_entries[0].pos;
#endif
}

/* To reach such a file's index, the pipe has been read past the frames. */
static bool has_passed_its_frames(const video_container *self) {
    if (!self->pipe_context || !is_format(self, "mp4"))
        return false;
    AVIOContext *bytes = self->pipe_context;
    const int64_t first_held = bytes->pos - (bytes->buf_end - bytes->buffer);
    for (unsigned i = 0; i < self->format->nb_streams; i++) {
        AVStream *stream = self->format->streams[i];
        if (index_length(stream) > 0 && first_indexed_byte(stream) < first_held)
            return true;
    }
    return false;
}

bool container_open(video_container *self, const char *path, const atomic_int *stop, failure *why) {
    *self = (video_container){.path = path};
    av_log_set_callback(note_error);
    int status = open_format(self, stop);
    if (status >= 0 && has_passed_its_frames(self))
        return fail_for_late_index(path, why);
    if (status >= 0)
        status = avformat_find_stream_info(self->format, NULL);
    if (status >= 0)
        status = av_find_best_stream(self->format, AVMEDIA_TYPE_VIDEO, -1, -1, NULL, 0);
    if (status >= 0)
        self->stream = self->format->streams[status];
    if (status == AVERROR(ENOMEM))
        return FAIL_MEMORY(why);
    return status >= 0 || fail_to_open_video(path, av_err2str(status), why);
}

int container_next(video_container *self, AVPacket *packet) {
    for (;;) {
        av_packet_unref(packet);
        const int status = av_read_frame(self->format, packet);
        if (status < 0) {
            self->damaged = self->damaged || (status != AVERROR_EOF && status != AVERROR(ENOMEM));
            return status;
        }
        if (packet->stream_index != self->stream->index)
            continue;
        self->packets++;
        self->last_time = packet->dts;
        self->damaged = self->damaged || packet->flags & AV_PKT_FLAG_CORRUPT;
        if (packet->size > 0)
            return 0;
    }
}

int64_t container_broken_promise(const video_container *self) {
    /* An MP4 file's header also counts the frames that its edit list cuts, but its index does not.
     */
    const int64_t promised =
        is_format(self, "mp4") ? index_length(self->stream) : self->stream->nb_frames;
    /* An AVI file's header also counts the frames that the camera has dropped, as does its time. */
    const bool is_whole =
        self->packets >= promised ||
        (is_format(self, "avi") && (self->last_time >= promised - 1 || riff_is_whole(self->path)));
    return is_whole ? 0 : promised;
}

int container_tracks(const video_container *self) {
    int tracks = 0;
    for (unsigned i = 0; i < self->format->nb_streams; i++) {
        const AVStream *stream = self->format->streams[i];
        tracks += stream->codecpar->codec_type == AVMEDIA_TYPE_VIDEO &&
                  !(stream->disposition & AV_DISPOSITION_ATTACHED_PIC);
    }
    return tracks;
}

int container_orientation(const video_container *self) {
#if LIBAVFORMAT_VERSION_INT >= AV_VERSION_INT(60, 15, 100)
    const AVCodecParameters *codec = self->stream->codecpar;
    const AVPacketSideData *tag = av_packet_side_data_get(
        codec->coded_side_data, codec->nb_coded_side_data, AV_PKT_DATA_DISPLAYMATRIX);
    const int32_t *matrix = tag ? (const int32_t *)tag->data : NULL;
#else
    const int32_t *matrix =
        (const int32_t *)av_stream_get_side_data(self->stream, AV_PKT_DATA_DISPLAYMATRIX, NULL);
#endif
    return matrix ? orientation_of_matrix(matrix) : 1;
}

void container_close(video_container *self) {
    avformat_close_input(&self->format);
    if (self->pipe_context) {
        av_freep(&self->pipe_context->buffer);
        avio_context_free(&self->pipe_context);
        pipe_close(&self->pipe);
    }
    self->stream = NULL;
}
