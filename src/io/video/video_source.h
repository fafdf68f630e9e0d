/* The pictures of one video, or of several in a row, as frames. */
#ifndef RANKSPLIT_IO_VIDEO_VIDEO_SOURCE_H
#define RANKSPLIT_IO_VIDEO_VIDEO_SOURCE_H

#include "io/frame_source.h"

/* files must outlive the source. NULL on failure. */
frame_source *video_source_open(const name_list *files, const frame_request *request, failure *why);

#endif
