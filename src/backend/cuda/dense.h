/* rs_dense on the GPU, through cuBLAS, cuSOLVER and the kernels of columns.cu. */
#ifndef RANKSPLIT_BACKEND_CUDA_DENSE_H
#define RANKSPLIT_BACKEND_CUDA_DENSE_H

#include "src/backend/cuda/device.h"
#include "src/backend/subspace.h"

/* The context of rs_cuda_dense. */
typedef struct rs_solver_space {
    rs_device *device;
    void *on_device;
    size_t device_bytes;
    void *on_host;
    size_t host_bytes;
    int *info;
    rs_summary *summary;
} rs_solver_space;

extern const rs_dense rs_cuda_dense;

/* Allocates cuSOLVER's workspace for each width of the subspace up to capacity, and for the
 * eigenvalues of a cols x cols matrix. `square` is device memory for that matrix and one column. */
ranksplit_error rs_solver_space_open(rs_solver_space *space, rs_device *device,
                                     const rs_subspace *subspace, int64_t capacity, double *square);

/* Of the symmetric n x n matrix in the upper triangle of `square`, which it destroys. */
ranksplit_error rs_cuda_largest_eigenvalue(const rs_solver_space *space, int64_t n, double *square,
                                           double *value);

#endif
