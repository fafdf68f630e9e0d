#include "io/video/command/command.h"

#include "io/video/command/child.h"
#include "io/video/command/probe.h"
#include "io/video/command/reader.h"
#include "io/video/command/writer.h"

static const char *describe_ffmpeg(void) {
    static failure text;
    ffmpeg_tools tools;
    const char *const words[] = {tools.ffmpeg.text, "-version", NULL};
    child ffmpeg = {0};
    buffer printed = {0};
    char version[64] = "of unknown version";
    if (find_tools(&tools, &text) && child_run(&ffmpeg, words, &printed, &text)) {
        (void)sscanf((const char *)printed.bytes, "ffmpeg version %63s", version);
        failure_set(&text, "FFmpeg %s, by running %s", version, words[0]);
    }
    buffer_free(&printed);
    return text.text;
}

const codec_module *ffmpeg_command_module(failure *why) {
    static const codec_module module = {PROGRAM_VERSION,
                                        describe_ffmpeg,
                                        .open_clip = ffmpeg_open_clip,
                                        .describe_clip = probe_describe,
                                        .count_clip = probe_count,
                                        .create_video = ffmpeg_create_video};
    ffmpeg_tools tools;
    return find_tools(&tools, why) ? &module : NULL;
}
