/* Reads a clip with FFmpeg's libraries. The calls are those of a codec_module. */
#ifndef RANKSPLIT_IO_VIDEO_LINKED_DECODER_H
#define RANKSPLIT_IO_VIDEO_LINKED_DECODER_H

#include "io/video/clip.h"

video_clip *decoder_open(const clip_request *request, failure *warning, failure *why);
bool decoder_describe(const char *path, bool gray, clip_facts *facts, failure *why);
int64_t decoder_count(const char *path, int64_t most);

#endif
