/* The CUDA kernels, as C functions that queue them. Pointers are to device memory, small
 * matrices are column major, and no count may be 0. */
#ifndef RANKSPLIT_KERNELS_CUDA_LAUNCHERS_H
#define RANKSPLIT_KERNELS_CUDA_LAUNCHERS_H

#include <cuda_runtime_api.h>

#include "kernels/columns.h"
#include "kernels/entry.h"
#include "ranksplit/ranksplit.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct rs_queue {
    cudaStream_t stream;
    int most_blocks; /* of a grid; threads stride over what is left */
} rs_queue;

/* The entry-wise step on a batch of rows. Its arrays all have their entries in the same order, and
 * the state and the values are in the working precision. */
typedef struct rs_visit_job {
    const rs_objective *objective;
    const rs_step *step;
    rs_visit_kind kind;
    int64_t entries; /* a multiple of 4 */
    ranksplit_type type;
    const void *data;     /* M, of that type */
    const uint8_t *marks; /* NULL, or a bit for each entry, lowest first: 1 if it is missing */
    void *state;          /* [plane][entries] */
    void *values;         /* L, which becomes X, or Y + W for the certificate */
    double *block_sums;   /* [most_blocks][RS_SUM_COUNT], added to */
} rs_visit_job;

/* The kernels that are compiled once for each working precision. */
typedef struct rs_pass_kernels {
    cudaError_t (*visit)(rs_queue queue, const rs_visit_job *job);

    /* Adds `count` packed matrices of rows x cols to `total`, in order and in double. */
    cudaError_t (*add_up)(rs_queue queue, const void *terms, int64_t count, int64_t rows,
                          int64_t cols, double *total, int64_t total_stride);

    cudaError_t (*to_working_precision)(rs_queue queue, const double *from, int64_t count,
                                        void *to);
} rs_pass_kernels;

extern const rs_pass_kernels rs_pass_single, rs_pass_double;

/* Fails if this build has no code for the current device. */
cudaError_t rs_find_kernels(void);

/* The small steps of rs_dense, in double. */
cudaError_t rs_launch_shift(rs_queue queue, int64_t n, const double *gram, int64_t first_shifted,
                            double shift, double *r);
cudaError_t rs_launch_check_pivots(rs_queue queue, int64_t n, const double *r, int *info);
cudaError_t rs_launch_transpose(rs_queue queue, int64_t n, double *a);
cudaError_t rs_launch_summarise(rs_queue queue, double *values, int64_t count, bool negated_squares,
                                double level, double rounding, rs_summary *summary);
cudaError_t rs_launch_scale_columns(rs_queue queue, int64_t rows, int64_t cols, const double *from,
                                    rs_column_gain gain, const double *values, double level,
                                    double *to);
cudaError_t rs_launch_randomise(rs_queue queue, int64_t count, uint64_t first_counter,
                                double centre, double spread, double *a);

#ifdef __cplusplus
}
#endif

#endif
