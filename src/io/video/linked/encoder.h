/* Writes MP4 files: H.264 in 4:2:0, or MPEG-4 part 2 where FFmpeg has no encoder for that. */
#ifndef RANKSPLIT_IO_VIDEO_LINKED_ENCODER_H
#define RANKSPLIT_IO_VIDEO_LINKED_ENCODER_H

#include "io/video/video_sink.h"

/* For 8-bit frames. NULL on failure. */
video_sink *encoder_open(const char *path, frame_shape frames, video_pace pace, failure *why);

#endif
