/* Turns the statuses of NVIDIA's libraries into explained errors. */
#ifndef RANKSPLIT_BACKEND_CUDA_STATUS_H
#define RANKSPLIT_BACKEND_CUDA_STATUS_H

#include <cublas_v2.h>
#include <cuda.h>
#include <cusolverDn.h>

#include "src/base/message.h"

struct rs_device;

/* Each explains a failure in the device's message, and notes there if memory was short. */
ranksplit_error rs_driver_status(struct rs_device *device, const char *call, CUresult status);
ranksplit_error rs_runtime_status(struct rs_device *device, const char *call, cudaError_t status);
ranksplit_error rs_blas_status(struct rs_device *device, const char *call, cublasStatus_t status);
ranksplit_error rs_solver_status(struct rs_device *device, const char *call,
                                 cusolverStatus_t status);

/* Each calls the function with the arguments after it, and evaluates to a ranksplit_error. */
#define RS_DRIVER(device, call, ...) rs_driver_status(device, #call, call(__VA_ARGS__))
#define RS_CUDA(device, call, ...) rs_runtime_status(device, #call, call(__VA_ARGS__))
#define RS_BLAS(device, call, ...) rs_blas_status(device, #call, call(__VA_ARGS__))
#define RS_SOLVER(device, call, ...) rs_solver_status(device, #call, call(__VA_ARGS__))

#endif
