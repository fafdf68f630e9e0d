#include "io/video/command/tools.h"

#include "io/files.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define HOW_TO_INSTALL                                                                             \
    "install FFmpeg (sudo apt-get install ffmpeg, or conda install -c conda-forge ffmpeg)"

const char *chosen_ffmpeg(void) {
    const char *name = getenv("RANKSPLIT_FFMPEG");
    return name && *name ? name : NULL;
}

static bool is_program(const char *path) {
    return path_is_file(path) && access(path, X_OK) == 0;
}

/* An empty entry would mean the working directory, which holds data and no programs to trust. */
static bool search_path(const char *name, file_path *found) {
    const char *folders = getenv("PATH");
    failure ignored;
    for (folders = folders ? folders : "/usr/bin"; *folders; folders += *folders == ':') {
        const int length = (int)strcspn(folders, ":");
        if (length > 0 && path_format(found, &ignored, "%.*s/%s", length, folders, name) &&
            is_program(found->text))
            return true;
        folders += length;
    }
    return false;
}

/* The ffprobe beside ffmpeg comes first, as it is of the same version. */
static bool find_ffprobe(ffmpeg_tools *tools) {
    const char *ffmpeg = tools->ffmpeg.text;
    const int length = (int)(path_file_name(ffmpeg) - ffmpeg);
    failure ignored;
    return (path_format(&tools->ffprobe, &ignored, "%.*sffprobe", length, ffmpeg) &&
            is_program(tools->ffprobe.text)) ||
           search_path("ffprobe", &tools->ffprobe);
}

bool find_tools(ffmpeg_tools *tools, failure *why) {
    const char *chosen = chosen_ffmpeg();
    const bool is_found = chosen && strchr(chosen, '/')
                              ? path_format(&tools->ffmpeg, why, "%s", chosen) && is_program(chosen)
                              : search_path(chosen ? chosen : "ffmpeg", &tools->ffmpeg);
    if (!is_found && chosen)
        return FAIL(why, "RANKSPLIT_FFMPEG is '%s', which is no program; correct it, or unset it",
                    chosen);
    if (!is_found)
        return FAIL(why, "this build has no FFmpeg of its own, and there is no ffmpeg on the "
                         "PATH; " HOW_TO_INSTALL);
    return find_ffprobe(tools) ||
           FAIL(why, "there is no ffprobe beside '%s' or on the PATH; " HOW_TO_INSTALL,
                tools->ffmpeg.text);
}
