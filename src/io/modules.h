/* FFmpeg, libtiff and matio are linked to modules that are loaded on first use: each brings in
 * many shared libraries, and loading them would take longer than a small job. */
#ifndef RANKSPLIT_IO_MODULES_H
#define RANKSPLIT_IO_MODULES_H

#include "io/array/array_reader.h"
#include "io/image/image_page.h"
#include "io/names.h"
#include "io/video/clip.h"
#include "io/video/video_sink.h"

typedef enum module_kind {
    MODULE_VIDEO,
    MODULE_TIFF,
    MODULE_MAT,
    MODULE_MPI /* no codec: see cli/cluster/transport.h */
} module_kind;

/* A module fills in the calls of its kind. Paths must outlive what is opened from them. */
typedef struct codec_module {
    const char *program_version; /* first, so that a module of another release is recognised */
    const char *(*library_version)(void);

    /* NULL on failure. */
    video_clip *(*open_clip)(const clip_request *request, failure *warning, failure *why);
    video_sink *(*create_video)(const char *path, frame_shape frames, video_pace pace,
                                failure *why);

    /* These two are for a regular file. The first sets the shape and orientation. The second counts
     * the pictures up to most, without decoding them, and gives -1 if it cannot. */
    bool (*describe_clip)(const char *path, bool gray, clip_facts *facts, failure *why);
    int64_t (*count_clip)(const char *path, int64_t most);

    /* As image_list_pages and image_read_page, for TIFF. */
    bool (*list_pages)(const char *path, page_list *pages, failure *warning, failure *why);
    bool (*read_page)(const image_page *page, void **pixels, failure *why);

    /* Sets the reader's header, variable and load. variable may be NULL. */
    bool (*open_mat)(array_reader *reader, const char *variable, failure *why);
} codec_module;

/* A module exports one struct, which starts with the program's version, under the name
 * ranksplit_module. NULL if this build or machine lacks the module. */
const void *module_symbol(module_kind kind, failure *why);

#define MODULE_EXPORT __attribute__((visibility("default")))

/* NULL if this build or machine lacks the module. It stays loaded. path is the file that needs it,
 * for the message, or NULL. The ffmpeg command stands in for a video module that was not built. */
const codec_module *module_load(module_kind kind, const char *path, failure *why);

#endif
