/* Lets the loader see which copies of NVIDIA's libraries the module's calls really reach. */
#ifndef RANKSPLIT_BACKEND_CUDA_BINDINGS_H
#define RANKSPLIT_BACKEND_CUDA_BINDINGS_H

#include "ranksplit/ranksplit.h"

typedef struct rs_cuda_binding {
    const char *library; /* NULL ends the list */
    const char *symbol;
    void (*function)(void); /* as the dynamic linker has bound it */
} rs_cuda_binding;

RANKSPLIT_API extern const rs_cuda_binding ranksplit_cuda_bindings[];

#endif
