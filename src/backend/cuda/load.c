#include "src/backend/cuda/load.h"

#include <dlfcn.h>
#include <inttypes.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "src/base/message.h"

#define UNAVAILABLE(...) RS_FAIL(message, RANKSPLIT_ERROR_UNAVAILABLE, __VA_ARGS__)

enum {
    /* NVIDIA's libraries leave threads and exit handlers behind, so they are never unloaded. */
    FOR_GOOD = RTLD_NOW | RTLD_LOCAL | RTLD_NODELETE,
    DRIVER_HAS_NO_DEVICE = 100, /* CUDA_ERROR_NO_DEVICE */
    DRIVER_MISMATCH = 803       /* CUDA_ERROR_SYSTEM_DRIVER_MISMATCH */
};

typedef struct driver {
    int (*get_version)(int *version);
    int (*start)(unsigned flags);
} driver;

static ranksplit_error open_driver(driver *found, ranksplit_message *message) {
    if (RS_CUDA_MAJOR == 0) {
        return UNAVAILABLE("this build has no CUDA back end, which takes the CUDA toolkit 12 or "
                           "later at build time");
    }
    void *library = dlopen("libcuda.so.1", FOR_GOOD);
    if (library == NULL) {
        return UNAVAILABLE("no NVIDIA driver is installed (%s)", dlerror());
    }
    *(void **)&found->get_version = dlsym(library, "cuDriverGetVersion");
    *(void **)&found->start = dlsym(library, "cuInit");
    (void)dlclose(library);
    int version = 0;
    if (!found->get_version || !found->start || found->get_version(&version) != 0) {
        return UNAVAILABLE("no NVIDIA driver is installed (libcuda.so.1 is only a stub)");
    }
    if (version / 1000 < RS_CUDA_MAJOR) {
        return UNAVAILABLE("the NVIDIA driver is too old: it supports CUDA %d.%d and this build "
                           "needs %d.0, so update it or build with an older toolkit",
                           version / 1000, version % 1000 / 10, RS_CUDA_MAJOR);
    }
    return RANKSPLIT_OK;
}

ranksplit_error rs_find_cuda_driver(ranksplit_message *message) {
    return open_driver(&(driver){0}, message);
}

static ranksplit_error start_driver(ranksplit_message *message) {
    driver found = {0};
    RS_TRY(open_driver(&found, message));
    const int status = found.start(0);
    switch (status) {
    case 0:
        return RANKSPLIT_OK;
    case DRIVER_HAS_NO_DEVICE:
        return UNAVAILABLE("the NVIDIA driver finds no device (see nvidia-smi and "
                           "CUDA_VISIBLE_DEVICES)");
    case DRIVER_MISMATCH:
        return UNAVAILABLE("the NVIDIA driver does not match its kernel module, as after an update "
                           "without a reboot");
    default:
        return UNAVAILABLE("the NVIDIA driver does not start (error %d; see nvidia-smi)", status);
    }
}

/* The module lies beside the file that holds this code. dladdr could name that file relative to a
 * working directory that has since changed; the kernel's list of mappings cannot. */
static bool find_module(char path[PATH_MAX]) {
    FILE *maps = fopen("/proc/self/maps", "re");
    if (maps == NULL) {
        return false;
    }
    const uintptr_t here = (uintptr_t)find_module;
    char *line = NULL;
    size_t room = 0;
    int length = 0;
    while (length == 0 && getline(&line, &room, maps) > 0) {
        char *dash = NULL;
        const uintmax_t start = strtoumax(line, &dash, 16);
        const char *file = strchr(line, '/');
        if (file != NULL && start <= here && here < strtoumax(dash + 1, NULL, 16)) {
            const int folder_length = (int)(strrchr(file, '/') - file);
            length = snprintf(path, PATH_MAX, "%.*s/%s", folder_length, file, RS_CUDA_MODULE_FILE);
        }
    }
    free(line);
    (void)fclose(maps);
    return length > 0 && length < PATH_MAX;
}

ranksplit_error rs_load_cuda(const rs_cuda_module **module, ranksplit_message *message) {
    RS_TRY(start_driver(message));
    char path[PATH_MAX];
    if (!find_module(path)) {
        return UNAVAILABLE("the CUDA module cannot be found without /proc/self/maps");
    }
    void *library = dlopen(path, FOR_GOOD);
    if (library == NULL) {
        return UNAVAILABLE("the CUDA module does not load (%s): it needs to lie beside "
                           "libranksplit, where the package ranksplit-cuda puts it, and needs "
                           "cuBLAS and cuSOLVER of CUDA %d",
                           dlerror(), RS_CUDA_MAJOR);
    }
    *module = dlsym(library, "ranksplit_cuda_module");
    (void)dlclose(library);
    if (*module == NULL || strcmp((*module)->version, RS_VERSION) != 0) {
        return UNAVAILABLE("%s is not the CUDA module of release %s", path, RS_VERSION);
    }
    return RANKSPLIT_OK;
}
