#include "io/video/container.h"

#include "io/files.h"

#include <libavutil/avstring.h>
#include <libavutil/intreadwrite.h>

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

static bool fail_to_open(const video_container *self, int error, failure *why) {
    static const char *const indexed[] = {".mp4", ".mov", ".m4v", NULL};
    if (error == AVERROR(ENOMEM))
        return FAIL_MEMORY(why);
    return FAIL(
        why, "cannot read '%s' as a video: %s; %s", self->path, av_err2str(error),
        path_has_ending(self->path, indexed)
            ? "if it is cut off, no frame can be read, as its index comes last; copy it again"
            : "give a local video, images, a .npy or .mat file, or a table (with --delimiter "
              "unless it ends in .csv, .tsv or .txt)");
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
        return FAIL(
            why,
            "'%s' is an MP4 or MOV file whose index comes last, which a pipe cannot go back "
            "from; give the file by its name, or send it through ffmpeg -i FILE -c copy "
            "-f nut -",
            path);
    if (status >= 0)
        status = avformat_find_stream_info(self->format, NULL);
    if (status >= 0)
        status = av_find_best_stream(self->format, AVMEDIA_TYPE_VIDEO, -1, -1, NULL, 0);
    if (status >= 0)
        self->stream = self->format->streams[status];
    return status >= 0 || fail_to_open(self, status, why);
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

/* Whether the file is as long as its RIFF chunks say, of which one above a GiB has several. */
static bool riff_is_whole(AVIOContext *bytes) {
    const int64_t size = avio_size(bytes);
    int64_t at = 0;
    for (uint8_t head[8]; at < size && avio_seek(bytes, at, SEEK_SET) == at &&
                          avio_read(bytes, head, sizeof head) == sizeof head &&
                          memcmp(head, "RIFF", 4) == 0;)
        at += (int64_t)sizeof head + AV_RL32(head + 4);
    return at > 0 && at <= size;
}

int64_t container_broken_promise(const video_container *self) {
    /* An MP4 file's header also counts the frames that its edit list cuts, but its index does not.
     */
    const int64_t promised =
        is_format(self, "mp4") ? index_length(self->stream) : self->stream->nb_frames;
    /* An AVI file's header also counts the frames that the camera has dropped, as does its time. */
    const bool is_whole =
        self->packets >= promised ||
        (is_format(self, "avi") && (self->last_time >= promised - 1 ||
                                    (!self->pipe_context && riff_is_whole(self->format->pb))));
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
    if (!matrix)
        return 1;
    /* A stored (x, y) is shown at (m0 x + m3 y, m1 x + m4 y); this is the nearest quarter turn. */
    if (llabs(matrix[0]) >= llabs(matrix[1]))
        return matrix[0] >= 0 ? (matrix[4] >= 0 ? 1 : 4) : (matrix[4] >= 0 ? 2 : 3);
    return matrix[1] >= 0 ? (matrix[3] >= 0 ? 5 : 6) : (matrix[3] >= 0 ? 8 : 7);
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
