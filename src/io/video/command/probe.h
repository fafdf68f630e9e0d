/* What ffprobe finds out about a video. */
#ifndef RANKSPLIT_IO_VIDEO_COMMAND_PROBE_H
#define RANKSPLIT_IO_VIDEO_COMMAND_PROBE_H

#include "io/video/clip.h"
#include "io/video/command/feed.h"
#include "io/video/command/tools.h"

/* Only local files: the prefix keeps a name from being taken for a URL or a flag, and the whitelist
 * holds for whatever a playlist names. */
#define ONLY_LOCAL_INPUT "-protocol_whitelist", "file,pipe"

/* Of the main video track. It must not move, as format.name points into it. */
typedef struct video_probe {
    ffmpeg_tools tools;
    file_path url; /* what the tools call the input */
    int stream;    /* the track's number in the file */
    int tracks;    /* of video, without cover pictures */
    char container[64];
    char codec[32];
    char format_name[32];
    pixel_traits format;
    double bits_a_pixel;
    clip_facts facts; /* all but the memory */
    bool has_full_range;
    bool is_interlaced;
    bool is_hdr;
    bool knows_fps_mode; /* FFmpeg 5.1 gave this name to -vsync */
} video_probe;

/* feed is NULL for a regular file. */
bool probe_video(video_probe *self, const char *path, pipe_feed *feed, bool gray, failure *why);

/* As a codec_module's describe_clip and count_clip. */
bool probe_describe(const char *path, bool gray, clip_facts *facts, failure *why);
int64_t probe_count(const char *path, int64_t most);

#endif
