#include "io/modules.h"

#include "io/video/command/command.h"
#include "io/video/command/tools.h"

#include <dlfcn.h>
#include <stdlib.h>
#include <string.h>

static const struct {
    const char *file; /* empty if it was not built */
    const char *format;
    const char *library;
    const char *packages;
    const char *alternative;
} modules[] = {
    [MODULE_VIDEO] = {VIDEO_MODULE_FILE, "a video", .library = "FFmpeg"},
    [MODULE_TIFF] = {TIFF_MODULE_FILE, "TIFF", "libtiff", "libtiff-dev",
                     "save the frames as PNG or .npy"},
    [MODULE_MAT] = {MAT_MODULE_FILE, "a MATLAB file", "matio", "libmatio-dev",
                    "save the data as .csv or .npy"},
    [MODULE_MPI] = {MPI_MODULE_FILE, "", "MPI", "libopenmpi-dev", "run it without mpirun"}};

/* A module lies beside the program, so the two can be moved together. */
static bool find_module(module_kind kind, file_path *module, failure *why) {
    if (!*modules[kind].file)
        return FAIL(why, "this build has no %s; %s, or build ranksplit from source with %s",
                    modules[kind].library, modules[kind].alternative, modules[kind].packages);
    file_path program;
    if (!realpath("/proc/self/exe", program.text))
        return FAIL_SYSTEM(why, "find the program's modules through", "/proc/self/exe");
    const int folder_length = (int)(path_file_name(program.text) - program.text);
    return path_format(module, why, "%.*s%s", folder_length, program.text, modules[kind].file);
}

const void *module_symbol(module_kind kind, failure *why) {
    file_path path;
    if (!find_module(kind, &path, why))
        return NULL;
    /* MPI loads plugins of its own, which look its symbols up globally. */
    void *library = dlopen(path.text, RTLD_LAZY | (kind == MODULE_MPI ? RTLD_GLOBAL : RTLD_LOCAL));
    const char *const *module = library ? dlsym(library, "ranksplit_module") : NULL;
    if (module && strcmp(*module, PROGRAM_VERSION) == 0)
        return module;
    failure_set(why,
                "the module does not load (%s); keep this build's %s beside the program, and %s "
                "installed",
                module ? "it is from another release" : dlerror(), modules[kind].file,
                modules[kind].library);
    return NULL;
}

static const codec_module *find_codec(module_kind kind, failure *why) {
    const bool runs_ffmpeg = kind == MODULE_VIDEO && (!*modules[kind].file || chosen_ffmpeg());
    return runs_ffmpeg ? ffmpeg_command_module(why) : module_symbol(kind, why);
}

const codec_module *module_load(module_kind kind, const char *path, failure *why) {
    static const codec_module *_Atomic loaded[sizeof modules / sizeof *modules];
    failure cause;
    const codec_module *module = loaded[kind] ? loaded[kind] : find_codec(kind, &cause);
    loaded[kind] = module;
    if (!module && path)
        failure_set(why, "cannot read '%s' as %s: %s", path, modules[kind].format, cause.text);
    else if (!module)
        *why = cause;
    return module;
}
