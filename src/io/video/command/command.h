/* Stands in for the video module by running the ffmpeg and ffprobe commands. */
#ifndef RANKSPLIT_IO_VIDEO_COMMAND_COMMAND_H
#define RANKSPLIT_IO_VIDEO_COMMAND_COMMAND_H

#include "io/modules.h"

/* NULL if either command is missing. */
const codec_module *ffmpeg_command_module(failure *why);

#endif
