/* Video is decoded in a module that is loaded on first use: FFmpeg brings in over a hundred shared
 * libraries, and loading them would take longer than a small job. */
#ifndef RANKSPLIT_IO_VIDEO_MODULE_H
#define RANKSPLIT_IO_VIDEO_MODULE_H

#include "io/frame_source.h"

typedef struct video_module {
    const char *program_version; /* first, so that a module of another release is recognised */
    const char *(*ffmpeg_version)(void);
    /* path must outlive the source. NULL on failure. */
    frame_source *(*open)(const char *path, const frame_request *request, failure *why);
} video_module;

/* The module's one exported symbol. */
extern __attribute__((visibility("default"))) const video_module ranksplit_video_module;

/* NULL if this build or machine lacks the module. It stays loaded. */
const video_module *video_module_load(failure *why);

#endif
