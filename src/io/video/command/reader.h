/* Reads a clip as the raw frames that ffmpeg prints. */
#ifndef RANKSPLIT_IO_VIDEO_COMMAND_READER_H
#define RANKSPLIT_IO_VIDEO_COMMAND_READER_H

#include "io/video/clip.h"

/* As a codec_module's open_clip. */
video_clip *ffmpeg_open_clip(const clip_request *request, failure *warning, failure *why);

#endif
