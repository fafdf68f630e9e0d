/* What the CUDA module exports. It is a file of its own, because merely loading cuBLAS and
 * cuSOLVER takes half a second, and most machines have neither. */
#ifndef RANKSPLIT_BACKEND_CUDA_MODULE_H
#define RANKSPLIT_BACKEND_CUDA_MODULE_H

#include "src/backend/backend.h"

typedef struct rs_cuda_module {
    const char *version; /* stays first, in every release */

    /* Lists the devices. Fails if none is usable. */
    ranksplit_error (*describe)(ranksplit_message *message);

    /* Fails if the problem does not fit its device, or with must_pay if the CPU should be faster.
     * Else the message names the device, and *kind, above 0, is the same for devices that compute
     * the same bits. The matrix's entries and marks are not read. */
    ranksplit_error (*check)(const rs_problem *problem, bool must_pay, int *kind,
                             ranksplit_message *message);

    rs_backend backend;
} rs_cuda_module;

RANKSPLIT_API extern const rs_cuda_module ranksplit_cuda_module;

#endif
