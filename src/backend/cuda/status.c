#include "src/backend/cuda/status.h"

#include "src/backend/cuda/device.h"

static ranksplit_error failed(rs_device *device, const char *call, int status,
                              const char *meaning) {
    return RS_FAIL(device->message, RANKSPLIT_ERROR_DEVICE, "the GPU failed in %s: %s (status %d)",
                   call, meaning, status);
}

static ranksplit_error out_of_memory(rs_device *device, const char *call) {
    device->shown.lacked_memory = true;
    return RS_FAIL(device->message, RANKSPLIT_ERROR_MEMORY,
                   "the GPU is out of memory (in %s); stop other programs that use it", call);
}

ranksplit_error rs_driver_status(rs_device *device, const char *call, CUresult status) {
    return status == CUDA_SUCCESS ? RANKSPLIT_OK
                                  : failed(device, call, status, "an error of the driver");
}

ranksplit_error rs_runtime_status(rs_device *device, const char *call, cudaError_t status) {
    switch (status) {
    case cudaSuccess:
        return RANKSPLIT_OK;
    case cudaErrorMemoryAllocation:
        return out_of_memory(device, call);
    case cudaErrorInsufficientDriver:
    case cudaErrorCallRequiresNewerDriver:
    case cudaErrorUnsupportedPtxVersion:
        return RS_FAIL(device->message, RANKSPLIT_ERROR_UNAVAILABLE,
                       "the NVIDIA driver is too old for this build (%s), so update it",
                       cudaGetErrorString(status));
    default:
        return failed(device, call, status, cudaGetErrorString(status));
    }
}

ranksplit_error rs_blas_status(rs_device *device, const char *call, cublasStatus_t status) {
    return status == CUBLAS_STATUS_SUCCESS ? RANKSPLIT_OK
           : status == CUBLAS_STATUS_ALLOC_FAILED
               ? out_of_memory(device, call)
               : failed(device, call, status, cublasGetStatusString(status));
}

ranksplit_error rs_solver_status(rs_device *device, const char *call, cusolverStatus_t status) {
    return status == CUSOLVER_STATUS_SUCCESS ? RANKSPLIT_OK
           : status == CUSOLVER_STATUS_ALLOC_FAILED
               ? out_of_memory(device, call)
               : failed(device, call, status, "an error of cuSOLVER");
}
