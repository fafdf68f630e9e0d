#include "src/backend/cuda/bindings.h"

#include <cublas_v2.h>
#include <cusolverDn.h>

const rs_cuda_binding ranksplit_cuda_bindings[] = {
    {"cuBLAS", "cublasCreate_v2", (void (*)(void))cublasCreate_v2},
    {"cuSOLVER", "cusolverDnCreate", (void (*)(void))cusolverDnCreate},
    {0}};
