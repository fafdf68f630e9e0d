#include "src/backend/cuda/status.h"

static ranksplit_error failed(ranksplit_message *message, const char *call, int status,
                              const char *meaning) {
    return RS_FAIL(message, RANKSPLIT_ERROR_DEVICE, "the GPU failed in %s: %s (status %d)", call,
                   meaning, status);
}

static ranksplit_error out_of_memory(ranksplit_message *message, const char *call) {
    return RS_FAIL(message, RANKSPLIT_ERROR_MEMORY,
                   "the GPU is out of memory (in %s); stop other programs that use it", call);
}

ranksplit_error rs_driver_status(ranksplit_message *message, const char *call, CUresult status) {
    return status == CUDA_SUCCESS ? RANKSPLIT_OK
                                  : failed(message, call, status, "an error of the driver");
}

ranksplit_error rs_runtime_status(ranksplit_message *message, const char *call,
                                  cudaError_t status) {
    switch (status) {
    case cudaSuccess:
        return RANKSPLIT_OK;
    case cudaErrorMemoryAllocation:
        return out_of_memory(message, call);
    case cudaErrorInsufficientDriver:
    case cudaErrorCallRequiresNewerDriver:
    case cudaErrorUnsupportedPtxVersion:
        return RS_FAIL(message, RANKSPLIT_ERROR_UNAVAILABLE,
                       "the NVIDIA driver is too old for this build (%s), so update it",
                       cudaGetErrorString(status));
    default:
        return failed(message, call, status, cudaGetErrorString(status));
    }
}

ranksplit_error rs_blas_status(ranksplit_message *message, const char *call,
                               cublasStatus_t status) {
    return status == CUBLAS_STATUS_SUCCESS ? RANKSPLIT_OK
           : status == CUBLAS_STATUS_ALLOC_FAILED
               ? out_of_memory(message, call)
               : failed(message, call, status, cublasGetStatusString(status));
}

ranksplit_error rs_solver_status(ranksplit_message *message, const char *call,
                                 cusolverStatus_t status) {
    return status == CUSOLVER_STATUS_SUCCESS ? RANKSPLIT_OK
           : status == CUSOLVER_STATUS_ALLOC_FAILED
               ? out_of_memory(message, call)
               : failed(message, call, status, "an error of cuSOLVER");
}
