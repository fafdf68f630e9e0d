#include "io/video/command/writer.h"

#include "io/video/command/child.h"
#include "io/video/command/tools.h"
#include "io/video/remarks.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

typedef struct writer {
    video_sink base;
    file_path url; /* "file:" and the path */
    size_t frame_size;
    child ffmpeg;
} writer;

/* NULL on failure. */
static const char *choose_encoder(const char *ffmpeg, failure *why) {
    const char *const words[] = {ffmpeg, CHILD_LOG, "-encoders", NULL};
    child lister = {0};
    buffer list = {0};
    const char *encoder = NULL;
    if (child_run(&lister, words, &list, why)) {
        const char *text = (const char *)list.bytes;
        encoder = strstr(text, " libx264 ")       ? "libx264"
                  : strstr(text, " libopenh264 ") ? "libopenh264"
                                                  : "mpeg4";
    }
    buffer_free(&list);
    return encoder;
}

static bool start_ffmpeg(writer *self, frame_shape frames, video_pace pace, failure *why) {
    ffmpeg_tools tools;
    const char *encoder = find_tools(&tools, why) ? choose_encoder(tools.ffmpeg.text, why) : NULL;
    if (!encoder)
        return false;
    const video_coding coding = video_coding_for(frames, pace);
    char size[48];
    char rate[32];
    char filters[160];
    char threads[16];
    char bit_rate[32];
    snprintf(size, sizeof size, "%" PRId64 "x%" PRId64, frames.width, frames.height);
    snprintf(rate, sizeof rate, "%.12f", coding.frame_rate);
    snprintf(filters, sizeof filters,
             "scale=%" PRId64 ":%" PRId64 ":flags=area:out_color_matrix=bt601:out_range=tv,"
             "format=yuv420p,setsar=sar=%.9g:max=%d",
             coding.shape.width, coding.shape.height, coding.pixel_aspect, VIDEO_ASPECT_LIMIT);
    snprintf(threads, sizeof threads, "%d", coding.threads);
    snprintf(bit_rate, sizeof bit_rate, "%" PRId64, coding.bit_rate);
    const bool is_x264 = strcmp(encoder, "libx264") == 0;
    /* clang-format off */
    const char *const words[] = {
        tools.ffmpeg.text, CHILD_LOG, "-nostdin", "-y", "-filter_threads", "1",
        "-f", "rawvideo", "-pixel_format", frames.channels == 3 ? "rgb24" : "gray",
        "-video_size", size, "-framerate", rate, "-i", "pipe:0",
        "-vf", filters, "-c:v", encoder, "-threads", threads,
        is_x264 ? "-preset" : "-b:v", is_x264 ? X264_PRESET : bit_rate,
        is_x264 ? "-tune" : "-bf", is_x264 ? X264_TUNE : "0",
        "-colorspace", "smpte170m", "-color_range", "tv",
        "-movflags", "faststart", "-f", "mp4", self->url.text, NULL};
    /* clang-format on */
    return child_start(&self->ffmpeg, words, why);
}

static bool put_frame(video_sink *sink, const uint8_t *pixels, failure *why) {
    writer *self = (writer *)sink;
    child *ffmpeg = &self->ffmpeg;
    if (pixels && child_write(ffmpeg, pixels, self->frame_size))
        return true;
    /* Some versions of ffmpeg report success although the end of the file was not written. */
    const bool is_complete = child_finish(ffmpeg) && !pixels && !ffmpeg->complaint[0];
    return is_complete ||
           fail_to_write_video(self->url.text + strlen("file:"),
                               ffmpeg->complaint[0] ? ffmpeg->complaint : "ffmpeg has ended early",
                               why);
}

static void close_writer(video_sink *sink) {
    writer *self = (writer *)sink;
    child_close(&self->ffmpeg);
    free(self);
}

video_sink *ffmpeg_create_video(const char *path, frame_shape frames, video_pace pace,
                                failure *why) {
    writer *self = calloc(1, sizeof *self);
    if (!self) {
        (void)FAIL_MEMORY(why);
        return NULL;
    }
    self->base = (video_sink){put_frame, close_writer};
    self->frame_size = frame_bytes(frames);
    self->ffmpeg.takes_input = true;
    if (path_format(&self->url, why, "file:%s", path) && start_ffmpeg(self, frames, pace, why))
        return &self->base;
    close_writer(&self->base);
    return NULL;
}
