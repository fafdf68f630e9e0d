#include "io/video/command/reader.h"

#include "io/files.h"
#include "io/video/command/child.h"
#include "io/video/command/probe.h"
#include "io/video/remarks.h"

#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h> /* memfd_create needs _GNU_SOURCE, which the build sets for this file */
#include <unistd.h>

typedef struct reader {
    video_clip base;
    const char *path;
    video_probe probe;
    pipe_feed pipe;
    child ffmpeg;   /* its feed is NULL for a regular file */
    int luma;       /* a file that ffmpeg puts the first picture's luma in; -1 if none is awaited */
    buffer printed; /* the latest picture as ffmpeg gives it */
    size_t printed_size;
    buffer packed; /* the same as a frame, for floats */
} reader;

static bool starts_with(const char *text, const char *start) {
    return strncmp(text, start, strlen(start)) == 0;
}

/* Errors of the demuxer and of ffmpeg itself count. A codec's do not, as it also logs some that
 * spoil nothing; ffmpeg speaks up where a packet or picture is spoilt. */
static void look_for_damage(const char *line, void *context) {
    reader *self = context;
    const bool is_from_demuxer = line[0] == '[' && starts_with(line + 1, self->probe.container);
    const bool is_from_ffmpeg = starts_with(line, "[error]") || starts_with(line, "[fatal]") ||
                                starts_with(line, "[in#") || starts_with(line, "[vist#");
    if (((is_from_demuxer || is_from_ffmpeg) && error_in_line(line)) ||
        strstr(line, "corrupt input packet") || strstr(line, "corrupt decoded frame"))
        self->base.is_damaged = true;
}

/* The scaler would clip floats to 0..1, so they are printed as they are stored: a plane of grey,
 * or planes of green, blue and red. */
static bool has_planes_of_floats(pixel_traits format) {
    return starts_with(format.name, "grayf32") || starts_with(format.name, "gbrpf32") ||
           starts_with(format.name, "gbrapf32");
}

static void pack_floats(reader *self) {
    const pixel_traits format = self->probe.format;
    const frame_shape shape = self->base.facts.shape;
    const int64_t pixels = shape.width * shape.height;
    const float *planes = (const float *)self->printed.bytes;
    float *packed = (float *)self->packed.bytes;
    for (int c = 0; c < shape.channels; c++) {
        const float *plane = planes + pixels * (format.is_rgb ? (c + 2) % 3 : 0);
        for (int64_t i = 0; i < pixels; i++)
            memcpy(packed + i * shape.channels + c, plane + i, sizeof *plane);
    }
    if ((strstr(format.name, "32be") != NULL) != host_is_big_endian())
        swap_bytes(packed, sizeof *packed, frame_samples(shape));
}

/* Sets the filters that give the wanted shape, and makes room for what they give. */
static bool plan_conversion(reader *self, char *filters, size_t room, failure *why) {
    const video_probe *probe = &self->probe;
    const frame_shape own = probe->facts.shape;
    const frame_shape shape = self->base.facts.shape;
    if (sample_is_integer(shape.type)) {
        const bool is_deep = shape.type == SAMPLE_UINT16;
        /* Without le or be, the name means this machine's order of bytes. */
        const char *format =
            shape.channels == 3 ? (is_deep ? "rgb48" : "rgb24") : (is_deep ? "gray16" : "gray");
        snprintf(filters, room,
                 "scale=%" PRId64 ":%" PRId64
                 ":flags=bicubic:in_color_matrix=auto:in_range=%s:out_range=pc,format=%s",
                 shape.width, shape.height, probe->has_full_range ? "pc" : "auto", format);
        self->printed_size = frame_bytes(shape);
    } else {
        if (!has_planes_of_floats(probe->format) || own.width != shape.width ||
            own.height != shape.height || own.type != shape.type)
            return fail_to_convert_video(self->path, probe->format.name, why);
        snprintf(filters, room, "format=%s", probe->format.name);
        self->printed_size = frame_bytes(own) / (size_t)own.channels * probe->format.components;
        if (!buffer_reserve(&self->packed, 1, frame_bytes(shape)))
            return FAIL_MEMORY(why);
    }
    return buffer_reserve(&self->printed, 1, self->printed_size) || FAIL_MEMORY(why);
}

static bool start_ffmpeg(reader *self, int thread_count, failure *why) {
    const video_probe *probe = &self->probe;
    char filters[160];
    char threads[16];
    char track[16];
    if (!plan_conversion(self, filters, sizeof filters, why))
        return false;
    snprintf(threads, sizeof threads, "%d", thread_count);
    snprintf(track, sizeof track, "0:%d", probe->stream);
    const char *sync = probe->knows_fps_mode ? "-fps_mode" : "-vsync";
    /* Told that both ranges are full, the scaler leaves the luma as it is coded. */
    const char *first_luma = "trim=end_frame=1,scale=in_range=pc:out_range=pc";
    /* clang-format off */
    const char *const words[] = {
        probe->tools.ffmpeg.text, CHILD_LOG, "-nostdin", "-max_error_rate", "1",
        "-filter_threads", "1",
        ONLY_LOCAL_INPUT, "-noautorotate", "-threads", threads, "-i", probe->url.text,
        /* Each picture is printed once, whatever its time. */
        "-map", track, "-vf", filters, sync, "passthrough", "-threads", "1",
        "-f", "rawvideo", "-flush_packets", "1", "pipe:1",
        self->luma < 0 ? NULL :
        "-map", track, "-vf", first_luma, "-pix_fmt", "gray", sync, "passthrough", "-threads", "1",
        "-f", "rawvideo", "-flush_packets", "1", CHILD_EXTRA_URL, NULL};
    /* clang-format on */
    self->ffmpeg.extra = self->luma < 0 ? NULL : &self->luma;
    self->ffmpeg.read_line = look_for_damage;
    self->ffmpeg.context = self;
    return child_start(&self->ffmpeg, words, why);
}

static bool open_file(reader *self, const clip_request *request, failure *warning, failure *why) {
    const char *path = self->path;
    const video_probe *probe = &self->probe;
    if (!path_is_file(path)) {
        if (!feed_open(&self->pipe, path, request->stop))
            return fail_to_open_video(path, strerror(errno), why);
        self->ffmpeg.feed = &self->pipe;
    }
    if (!probe_video(&self->probe, path, self->ffmpeg.feed, request->gray, why) ||
        !frame_check_size(probe->facts.shape.width, probe->facts.shape.height, path, why))
        return false;
    feed_rewind(&self->pipe);

    clip_facts *facts = &self->base.facts;
    const int most_h264_pictures = 18; /* ffprobe does not tell how many it takes */
    const double process_bytes = 40 << 20;
    *facts = probe->facts;
    facts->memory = process_bytes + decoding_memory(probe->codec, most_h264_pictures, facts->shape,
                                                    probe->bits_a_pixel, request->threads);
    warn_of_tracks(path, probe->tracks, probe->stream, warning);
    if (request->shape.channels > 0) {
        warn_of_depth(path, facts->shape.type > request->shape.type, warning);
        facts->shape = request->shape;
    } else {
        warn_of_coding(path, probe->is_interlaced, probe->is_hdr, warning);
        self->luma = probe->has_full_range ? -1 : memfd_create("luma", MFD_CLOEXEC);
    }
    return start_ffmpeg(self, request->threads, why);
}

/* Does nothing until ffmpeg has written all of it. */
static void judge_first_luma(reader *self, failure *warning) {
    const frame_shape shape = self->probe.facts.shape;
    uint8_t run[4096];
    if (self->luma < 0 || pread(self->luma, run, 1, shape.width * shape.height - 1) != 1)
        return;
    luma_tally tally = {0};
    for (int64_t y = 0; y < shape.height; y += LUMA_ROW_STEP)
        for (int64_t x = 0; x < shape.width; x += sizeof run) {
            const ssize_t length = pread(self->luma, run, sizeof run, y * shape.width + x);
            for (ssize_t i = 0; i < length && x + i < shape.width; i++)
                tally_luma(&tally, run[i]);
        }
    warn_of_clipping(self->path, tally, warning);
    close(self->luma);
    self->luma = -1;
}

/* A header also counts the frames that an edit list cuts or a camera has dropped. */
static bool is_short_of_promise(const reader *self) {
    const video_clip *clip = &self->base;
    const char *container = self->probe.container;
    if (clip->count >= clip->facts.count)
        return false;
    if (strcmp(container, "avi") == 0)
        return self->ffmpeg.feed ? clip->is_damaged : !riff_is_whole(self->path);
    return !strstr(container, "mp4") || clip->is_damaged;
}

static bool finish_file(reader *self, failure *why) {
    video_clip *clip = &self->base;
    const bool ok = child_finish(&self->ffmpeg);
    if (self->ffmpeg.was_ended)
        return FAIL(why,
                    "cannot read '%s' to its end: %s; if memory ran out, use fewer --threads, or "
                    "else try another FFmpeg",
                    self->path, self->ffmpeg.complaint);
    if (!ok && clip->count == 0)
        return FAIL(why,
                    "no frame of '%s' can be decoded: %s; check that it is a video and plays, and "
                    "that FFmpeg is 4.4 or later",
                    self->path, self->ffmpeg.complaint);
    clip->has_ended = true;
    clip->is_damaged = clip->is_damaged || !ok || self->pipe.error;
    clip->promised = is_short_of_promise(self) ? clip->facts.count : 0;
    return true;
}

static bool next_picture(video_clip *clip, failure *warning, failure *why) {
    reader *self = (reader *)clip;
    const bool is_whole =
        child_read(&self->ffmpeg, self->printed.bytes, self->printed_size) == self->printed_size;
    clip->is_stopped = self->pipe.pipe.is_stopped;
    clip->count += is_whole;
    const bool ok = is_whole || finish_file(self, why);
    judge_first_luma(self, warning);
    return ok;
}

static bool give_pixels(video_clip *clip, const void **pixels, failure *warning, failure *why) {
    (void)warning;
    (void)why;
    reader *self = (reader *)clip;
    if (self->packed.bytes)
        pack_floats(self);
    *pixels = self->packed.bytes ? self->packed.bytes : self->printed.bytes;
    return true;
}

static void close_reader(video_clip *clip) {
    reader *self = (reader *)clip;
    child_close(&self->ffmpeg);
    if (self->ffmpeg.feed)
        feed_close(&self->pipe);
    if (self->luma >= 0)
        close(self->luma);
    buffer_free(&self->printed);
    buffer_free(&self->packed);
    free(self);
}

video_clip *ffmpeg_open_clip(const clip_request *request, failure *warning, failure *why) {
    reader *self = calloc(1, sizeof *self);
    if (!self) {
        (void)FAIL_MEMORY(why);
        return NULL;
    }
    self->base = (video_clip){next_picture, give_pixels, .close = close_reader};
    self->path = request->path;
    self->luma = -1;
    if (open_file(self, request, warning, why))
        return &self->base;
    close_reader(&self->base);
    return NULL;
}
