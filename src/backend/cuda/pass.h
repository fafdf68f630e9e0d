/* A pass over the rows, batch by batch, in the working precision. With the sketch P of the last
 * pass and the basis V, each batch of rows takes these steps:
 *
 *     L = P mixing                  a product
 *     X = the entry-wise step on L  one kernel, which also updates the state and adds the sums
 *     P = X V                       a product
 *     cross += X'P, gram += P'P     a product for each slab, added up in double
 *
 * For a certificate the kernel gives the dual point D instead of X, and gram += D'D is all that
 * follows. Batches are row major, so cuBLAS, which is column major, sees each one transposed. */
#ifndef RANKSPLIT_BACKEND_CUDA_PASS_H
#define RANKSPLIT_BACKEND_CUDA_PASS_H

#include "src/backend/cuda/batches.h"

typedef struct rs_passes {
    const rs_problem *problem;
    rs_device *device;
    const rs_pass_kernels *kernels;
    rs_batches batches;
    void *values;   /* a batch of L, which becomes X */
    void *products; /* of its slabs */
    void *mixing;   /* the subspace's, in the working precision */
    void *basis;
    double *block_sums; /* [block][RS_SUM_COUNT] */
    double *sums;
    double transfer_seconds; /* spent waiting for streamed batches */
} rs_passes;

/* Matrices are in device memory, as in rs_subspace. */
typedef struct rs_pass {
    rs_visit_kind kind;
    const rs_step *step;
    const double *mixing; /* L = P mixing */
    int64_t used_width;
    const double *basis; /* the next P = X basis; not for the certificate */
    int64_t width;       /* for the certificate, the matrix's columns */
    double *cross;       /* receives X'P; NULL for the certificate */
    double *gram; /* receives the upper triangle of P'P, or of the dual point's Gram matrix */
} rs_pass;

/* Allocates what does not grow with the rows, and plans the batches in the room that is left. */
ranksplit_error rs_passes_plan(rs_passes *passes, const rs_problem *problem, rs_device *device,
                               int64_t capacity);

/* Allocates the rest. */
ranksplit_error rs_passes_open(rs_passes *passes);

/* Returns when the pass is complete. */
ranksplit_error rs_run_pass(rs_passes *passes, const rs_pass *pass, rs_sums *sums);

/* Writes P rotation, which has `rank` columns, to host memory. */
ranksplit_error rs_download_left(rs_passes *passes, const double *rotation, int64_t used_width,
                                 int64_t rank, void *left);

#endif
