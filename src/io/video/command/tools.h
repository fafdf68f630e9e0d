/* Where the ffmpeg and ffprobe commands are. */
#ifndef RANKSPLIT_IO_VIDEO_COMMAND_TOOLS_H
#define RANKSPLIT_IO_VIDEO_COMMAND_TOOLS_H

#include "io/names.h"

typedef struct ffmpeg_tools {
    file_path ffmpeg;
    file_path ffprobe;
} ffmpeg_tools;

/* The path or name of the ffmpeg that the user has chosen in RANKSPLIT_FFMPEG, or NULL. */
const char *chosen_ffmpeg(void);

bool find_tools(ffmpeg_tools *tools, failure *why);

#endif
