/* Loads the module with a set of NVIDIA's libraries that fit together, although the process may
 * have some of them already, as after importing PyTorch. */
#ifndef RANKSPLIT_BACKEND_CUDA_LOAD_LIBRARIES_H
#define RANKSPLIT_BACKEND_CUDA_LOAD_LIBRARIES_H

#include <dlfcn.h>

#include "ranksplit/ranksplit.h"
#include "src/backend/cuda/load_paths.h"

enum {
    /* NVIDIA's libraries leave threads and exit handlers behind, so they are never unloaded.
     * Binding at once turns a missing function into an error of dlopen, and not the end of the
     * process. */
    RS_LOAD_FOR_GOOD = RTLD_NOW | RTLD_LOCAL | RTLD_NODELETE
};

/* The caller closes *handle. */
ranksplit_error rs_open_cuda_module(const rs_path *file, void **handle, ranksplit_message *message);

/* Fails if the module's calls would reach a mixture of releases, which may crash. */
ranksplit_error rs_check_cuda_libraries(void *handle, ranksplit_message *message);

#endif
