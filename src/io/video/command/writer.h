/* Writes MP4 files by handing raw frames to ffmpeg. */
#ifndef RANKSPLIT_IO_VIDEO_COMMAND_WRITER_H
#define RANKSPLIT_IO_VIDEO_COMMAND_WRITER_H

#include "io/video/video_sink.h"

/* As a codec_module's create_video. */
video_sink *ffmpeg_create_video(const char *path, frame_shape frames, video_pace pace,
                                failure *why);

#endif
