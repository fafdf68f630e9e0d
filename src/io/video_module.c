#include "io/video_module.h"

#include "io/names.h"

#include <dlfcn.h>
#include <stdlib.h>
#include <string.h>

/* The module lies beside the program, so the two can be moved together. */
static bool find_module(file_path *module, failure *why) {
    if (!*VIDEO_MODULE_FILE)
        return FAIL(why, "this build has no FFmpeg; install libavformat-dev, libavcodec-dev and "
                         "libswscale-dev and build again, or give the frames as images");
    file_path program;
    if (!realpath("/proc/self/exe", program.text))
        return FAIL_SYSTEM(why, "find the video module through", "/proc/self/exe");
    const int folder_length = (int)(path_file_name(program.text) - program.text);
    return path_format(module, why, "%.*s%s", folder_length, program.text, VIDEO_MODULE_FILE);
}

const video_module *video_module_load(failure *why) {
    file_path path;
    if (!find_module(&path, why))
        return NULL;
    void *library = dlopen(path.text, RTLD_LAZY | RTLD_LOCAL);
    const video_module *module = library ? dlsym(library, "ranksplit_video_module") : NULL;
    if (module && strcmp(module->program_version, PROGRAM_VERSION) == 0)
        return module;
    failure_set(why,
                "the video module does not load (%s); keep this build's %s beside the program, "
                "and FFmpeg's libraries installed",
                module ? "it is from another release" : dlerror(), VIDEO_MODULE_FILE);
    return NULL;
}
