/* What the CUDA module exports. It is a file of its own, because merely loading cuBLAS and
 * cuSOLVER takes half a second, and most machines have neither. */
#ifndef RANKSPLIT_BACKEND_CUDA_MODULE_H
#define RANKSPLIT_BACKEND_CUDA_MODULE_H

#include "src/backend/costs.h"

/* What the driver tells of a device without opening it. */
typedef struct rs_card {
    int index;
    char name[256];
    int kind; /* above 0, and the same for devices that compute the same bits */
    rs_rates rates;
} rs_card;

/* The library's view of an open device, which serves one solve at a time. */
typedef struct rs_gpu {
    rs_card card;
    bool lacked_memory; /* the last solve has failed for want of the device's memory */
} rs_gpu;

typedef struct rs_cuda_module {
    const char *version; /* stays first, in every release */

    /* Lists the devices. Fails if none is usable. */
    ranksplit_error (*describe)(ranksplit_message *message);

    /* These two open no device. The count fails if there is none, or no device number `wanted`. */
    ranksplit_error (*count_cards)(int wanted, int *count, ranksplit_message *message);
    ranksplit_error (*read_card)(int index, rs_card *card, ranksplit_message *message);

    /* Opens device number `wanted`, or for -1 the first usable one from number `turn` on, counting
     * round. Any thread may then use it or close it. *gpu is NULL if this fails. */
    ranksplit_error (*open)(int wanted, int turn, rs_gpu **gpu, ranksplit_message *message);
    void (*close)(rs_gpu *gpu);

    /* How the problem would lie in the memory that problem->gpu has free now. Fails if it does not
     * fit even in batches. The matrix's entries and marks are not read. */
    ranksplit_error (*fit)(const rs_problem *problem, rs_fit *fit, ranksplit_message *message);

    rs_backend backend; /* solves on problem->gpu */
} rs_cuda_module;

RANKSPLIT_API extern const rs_cuda_module ranksplit_cuda_module;

#endif
