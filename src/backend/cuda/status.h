/* Turns the statuses of NVIDIA's libraries into explained errors. */
#ifndef RANKSPLIT_BACKEND_CUDA_STATUS_H
#define RANKSPLIT_BACKEND_CUDA_STATUS_H

#include <cublas_v2.h>
#include <cuda.h>
#include <cusolverDn.h>

#include "src/base/message.h"

ranksplit_error rs_driver_status(ranksplit_message *message, const char *call, CUresult status);
ranksplit_error rs_runtime_status(ranksplit_message *message, const char *call, cudaError_t status);
ranksplit_error rs_blas_status(ranksplit_message *message, const char *call, cublasStatus_t status);
ranksplit_error rs_solver_status(ranksplit_message *message, const char *call,
                                 cusolverStatus_t status);

/* Each calls the function with the arguments after it, and evaluates to a ranksplit_error. */
#define RS_DRIVER(message, call, ...) rs_driver_status(message, #call, call(__VA_ARGS__))
#define RS_CUDA(message, call, ...) rs_runtime_status(message, #call, call(__VA_ARGS__))
#define RS_BLAS(message, call, ...) rs_blas_status(message, #call, call(__VA_ARGS__))
#define RS_SOLVER(message, call, ...) rs_solver_status(message, #call, call(__VA_ARGS__))

#endif
