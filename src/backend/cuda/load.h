/* The library's side of the CUDA module. Neither function needs the toolkit. */
#ifndef RANKSPLIT_BACKEND_CUDA_LOAD_H
#define RANKSPLIT_BACKEND_CUDA_LOAD_H

#include "src/backend/cuda/module.h"

/* Whether this build has a module, and the machine a driver for it. Quick: it wakes no GPU. */
ranksplit_error rs_find_cuda_driver(ranksplit_message *message);

/* Loads the module if the driver has a device. It then stays in the process. */
ranksplit_error rs_load_cuda(const rs_cuda_module **module, ranksplit_message *message);

#endif
