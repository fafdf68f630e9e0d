/* rs_dense on the GPU, for the subspace steps that are too large for the host. cuBLAS multiplies
 * and solves with triangles, and the kernels of columns.cu scale. cuSOLVER factors:
 *
 *     potrf   A = R'R        syevd   A = V diag(values) V'        gesvd   A = U diag(values) V'
 */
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

/* Allocates cuSOLVER's workspace for the subspace's widths beyond `above` and up to `capacity`.
 * Unless `square` is NULL, it is also for rs_cuda_largest_eigenvalue on that matrix. */
ranksplit_error rs_solver_space_open(rs_solver_space *space, rs_device *device,
                                     const rs_subspace *subspace, int64_t above, int64_t capacity,
                                     double *square);

/* Of the symmetric n x n matrix in the upper triangle of `square`, which it destroys. One more
 * column follows the matrix, and receives all eigenvalues. */
ranksplit_error rs_cuda_largest_eigenvalue(const rs_solver_space *space, int64_t n, double *square,
                                           double *value);

#endif
