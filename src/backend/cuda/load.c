#include "src/backend/cuda/load.h"

#include <string.h>

#include "src/backend/cuda/load_libraries.h"
#include "src/base/message.h"

#define UNAVAILABLE(...) RS_FAIL(message, RANKSPLIT_ERROR_UNAVAILABLE, __VA_ARGS__)

enum {
    DRIVER_HAS_NO_DEVICE = 100, /* CUDA_ERROR_NO_DEVICE */
    DRIVER_MISMATCH = 803       /* CUDA_ERROR_SYSTEM_DRIVER_MISMATCH */
};

typedef struct driver {
    int (*get_version)(int *version);
    int (*start)(unsigned flags);
} driver;

static ranksplit_error open_driver(driver *found, ranksplit_message *message) {
    if (RS_CUDA_MAJOR == 0) {
        return UNAVAILABLE("this build has no CUDA back end: %s", RS_WHY_NO_CUDA);
    }
    void *library = dlopen("libcuda.so.1", RS_LOAD_FOR_GOOD);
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

/* The module lies beside the file that holds this code. */
static ranksplit_error find_module(rs_path *file, ranksplit_message *message) {
    rs_path here;
    if (!rs_path_of_code((uintptr_t)find_module, &here)) {
        return UNAVAILABLE("the CUDA module cannot be found without /proc/self/maps");
    }
    if (!rs_path_beside(&here, RS_CUDA_MODULE_FILE, file)) {
        return UNAVAILABLE("the CUDA module is missing: it needs to lie beside libranksplit, where "
                           "the package ranksplit-cuda puts it (%s)",
                           file->text);
    }
    return RANKSPLIT_OK;
}

ranksplit_error rs_load_cuda(const rs_cuda_module **module, ranksplit_message *message) {
    RS_TRY(start_driver(message));
    rs_path file;
    RS_TRY(find_module(&file, message));
    void *handle = NULL;
    RS_TRY(rs_open_cuda_module(&file, &handle, message));
    *module = dlsym(handle, "ranksplit_cuda_module");
    const ranksplit_error error =
        *module != NULL && strcmp((*module)->version, RS_VERSION) == 0
            ? rs_check_cuda_libraries(handle, message)
            : UNAVAILABLE("%s is not the CUDA module of release %s", file.text, RS_VERSION);
    (void)dlclose(handle);
    return error;
}
