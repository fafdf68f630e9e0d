#include "io/video/command/probe.h"

#include "io/video/command/child.h"
#include "io/video/remarks.h"

#include <cJSON.h>
#include <stdlib.h>
#include <string.h>

static const cJSON *member(const cJSON *object, const char *key) {
    return cJSON_GetObjectItemCaseSensitive(object, key);
}

/* ffprobe leaves out what it does not know. That reads as "" or 0. */
static const char *text_of(const cJSON *object, const char *key) {
    const char *text = cJSON_GetStringValue(member(object, key));
    return text ? text : "";
}

static int number_of(const cJSON *object, const char *key) {
    const cJSON *number = member(object, key);
    return cJSON_IsNumber(number) ? number->valueint : 0;
}

/* Of "30000/1001" or "4:3". */
static double ratio_or(const cJSON *object, const char *key, double fallback) {
    char *rest = NULL;
    const long above = strtol(text_of(object, key), &rest, 10);
    const long below = *rest ? strtol(rest + 1, NULL, 10) : 0;
    return above > 0 && below > 0 ? (double)above / (double)below : fallback;
}

static const cJSON *entry_named(const cJSON *list, const char *name) {
    const cJSON *entry = NULL;
    cJSON_ArrayForEach(entry, list) {
        if (strcmp(text_of(entry, "name"), name) == 0)
            break;
    }
    return entry;
}

/* The first of the default tracks, or else of the others, or else of the cover pictures. */
static const cJSON *main_track(const cJSON *streams, int *tracks) {
    const cJSON *best = NULL;
    const cJSON *stream = NULL;
    int best_rank = 0;
    cJSON_ArrayForEach(stream, streams) {
        if (strcmp(text_of(stream, "codec_type"), "video") != 0)
            continue;
        const cJSON *marks = member(stream, "disposition");
        const bool is_cover = number_of(marks, "attached_pic");
        const int rank = is_cover ? 1 : 2 + number_of(marks, "default");
        *tracks += !is_cover;
        best = rank > best_rank ? stream : best;
        best_rank = rank > best_rank ? rank : best_rank;
    }
    return best;
}

/* The matrix is printed as three lines, each with its number, a colon and three entries. */
static int orientation_of(const cJSON *stream) {
    const cJSON *tag = NULL;
    cJSON_ArrayForEach(tag, member(stream, "side_data_list")) {
        int32_t matrix[6];
        int count = 0;
        for (char *at = strchr(text_of(tag, "displaymatrix"), ':'); at && count < 6;
             at = strchr(at, ':')) {
            at++;
            for (int k = 0; k < 3; k++)
                matrix[count++] = (int32_t)strtol(at, &at, 10);
        }
        if (count == 6)
            return orientation_of_matrix(matrix);
    }
    return 1;
}

static void read_pixel_format(video_probe *self, const cJSON *format) {
    const char *name = self->format_name;
    const cJSON *flags = member(format, "flags");
    const cJSON *first = cJSON_GetArrayItem(member(format, "components"), 0);
    const int bits = number_of(format, "bits_per_pixel");
    /* A Bayer format spreads the bits of its one sample over three components. */
    const int depth = strncmp(name, "bayer", 5) == 0 ? bits : number_of(first, "bit_depth");
    self->format = (pixel_traits){name,
                                  number_of(format, "nb_components"),
                                  depth,
                                  .is_rgb = number_of(flags, "rgb"),
                                  .is_float = strstr(name, "f32") || strstr(name, "f16"),
                                  .has_palette = number_of(flags, "palette")};
    self->bits_a_pixel = depth > 8 && depth < 16 ? bits * 16.0 / depth : bits;
}

static void read_track(video_probe *self, const cJSON *track, bool gray) {
    const char *fields = text_of(track, "field_order");
    const char *transfer = text_of(track, "color_transfer");
    self->stream = number_of(track, "index");
    snprintf(self->codec, sizeof self->codec, "%s", text_of(track, "codec_name"));
    self->facts = (clip_facts){
        natural_shape(number_of(track, "width"), number_of(track, "height"), self->format, gray),
        .orientation = orientation_of(track),
        .count = strtoll(text_of(track, "nb_frames"), NULL, 10),
        .frame_rate = ratio_or(track, "avg_frame_rate", ratio_or(track, "r_frame_rate", 0)),
        .pixel_aspect = ratio_or(track, "sample_aspect_ratio", 1)};
    self->has_full_range =
        pixels_have_full_range(self->format, strcmp(text_of(track, "color_range"), "pc") == 0);
    self->is_interlaced = fields[0] == 't' || fields[0] == 'b'; /* top or bottom first */
    self->is_hdr = strcmp(transfer, "smpte2084") == 0 || strcmp(transfer, "arib-std-b67") == 0;
}

static bool read_answer(video_probe *self, const cJSON *answer, const char *path, bool gray,
                        failure *why) {
    const char *container = text_of(member(answer, "format"), "format_name");
    if (member(answer, "error"))
        return fail_to_open_video(path, text_of(member(answer, "error"), "string"), why);
    if (strcmp(container, "tty") == 0) /* which would draw a text file */
        return fail_to_open_video(path, "Invalid data found when processing input", why);
    const cJSON *track = main_track(member(answer, "streams"), &self->tracks);
    if (!track)
        return fail_to_open_video(path, "Stream not found", why);
    snprintf(self->container, sizeof self->container, "%s", container);
    snprintf(self->format_name, sizeof self->format_name, "%s", text_of(track, "pix_fmt"));
    const cJSON *format = entry_named(member(answer, "pixel_formats"), self->format_name);
    if (!format)
        return fail_to_decode_video(path, why);
    read_pixel_format(self, format);
    read_track(self, track, gray);
    const cJSON *library = entry_named(member(answer, "library_versions"), "libavformat");
    self->knows_fps_mode = number_of(library, "version") >= (59 << 16 | 27 << 8);
    return true;
}

bool probe_video(video_probe *self, const char *path, pipe_feed *feed, bool gray, failure *why) {
    *self = (video_probe){0};
    if (!find_tools(&self->tools, why) ||
        !path_format(&self->url, why, "%s:%s", feed ? "pipe" : "file", feed ? "0" : path))
        return false;
    const char *const words[] = {self->tools.ffprobe.text, CHILD_LOG,
                                 ONLY_LOCAL_INPUT,         "-of",
                                 "json=compact=1",         "-show_error",
                                 "-show_format",           "-show_streams",
                                 "-show_pixel_formats",    "-show_library_versions",
                                 self->url.text,           NULL};
    child ffprobe = {.feed = feed};
    buffer text = {0};
    bool ok = child_run(&ffprobe, words, &text, why);
    cJSON *answer = ok ? cJSON_Parse((const char *)text.bytes) : NULL;
    if (ok && feed && feed_has_late_index(feed))
        ok = fail_for_late_index(path, why);
    if (ok && !answer)
        ok = FAIL(why, "cannot read '%s', as '%s' gives no answer: %s; install FFmpeg 4.4 or later",
                  path, words[0], ffprobe.complaint[0] ? ffprobe.complaint : "it prints no JSON");
    ok = ok && read_answer(self, answer, path, gray, why);
    cJSON_Delete(answer);
    buffer_free(&text);
    return ok;
}

bool probe_describe(const char *path, bool gray, clip_facts *facts, failure *why) {
    video_probe probe;
    const bool ok = probe_video(&probe, path, NULL, gray, why);
    *facts = probe.facts;
    return ok;
}

/* Each packet is a line such as "flags=K_", with a D if an edit list hides it. */
static int64_t count_packets(child *ffprobe, int64_t most) {
    int64_t count = 0;
    bool is_shown = false;
    char text[4096];
    for (size_t length = 1; length > 0 && count < most;) {
        length = child_read(ffprobe, text, sizeof text);
        for (size_t i = 0; i < length; i++) {
            count += text[i] == '\n' && is_shown;
            is_shown = text[i] == '=' || (is_shown && text[i] != 'D' && text[i] != '\n');
        }
    }
    return count >= most ? most : child_finish(ffprobe) ? count : -1;
}

int64_t probe_count(const char *path, int64_t most) {
    video_probe probe;
    failure ignored; /* reading the file will tell */
    if (!probe_video(&probe, path, NULL, false, &ignored))
        return -1;
    char stream[16];
    snprintf(stream, sizeof stream, "%d", probe.stream);
    const char *const words[] = {probe.tools.ffprobe.text,
                                 CHILD_LOG,
                                 ONLY_LOCAL_INPUT,
                                 "-select_streams",
                                 stream,
                                 "-show_entries",
                                 "packet=flags:packet_side_data=",
                                 "-of",
                                 "default=noprint_wrappers=1",
                                 probe.url.text,
                                 NULL};
    child ffprobe = {0};
    const int64_t count =
        child_start(&ffprobe, words, &ignored) ? count_packets(&ffprobe, most) : -1;
    child_close(&ffprobe);
    return count;
}
