/* Keeps the batches of a plan, and streams those that do not stay through the device. A slot has a
 * stream of its own, so its copies overlap the work on other batches. */
#ifndef RANKSPLIT_BACKEND_CUDA_BATCHES_H
#define RANKSPLIT_BACKEND_CUDA_BATCHES_H

#include "src/backend/cuda/device.h"
#include "src/backend/cuda/plan.h"

typedef struct rs_batches {
    rs_device *device;
    rs_plan plan;
    char *on_device[RS_BANKS]; /* the resident batches, then the slots */
    char *on_host[RS_BANKS];   /* the others, pinned */
    cudaStream_t streams[RS_SLOTS];
    cudaEvent_t handover;
    cudaEvent_t (*waits)[2]; /* for each batch, the queue's start and end of waiting for it */
} rs_batches;

/* The leading bytes of each bank's batch that a pass reads, and that it changes. */
typedef struct rs_traffic {
    int64_t in[RS_BANKS];
    int64_t out[RS_BANKS];
} rs_traffic;

/* Allocates for batches->plan. */
ranksplit_error rs_batches_open(rs_batches *batches, rs_device *device);

/* After the device is closed. */
void rs_batches_free(rs_batches *batches);

/* Where a batch is while the device works on it. */
void *rs_batch_on_device(const rs_batches *batches, rs_bank bank, int64_t batch);

/* Where it is otherwise; NULL if it stays on the device. */
void *rs_batch_on_host(const rs_batches *batches, rs_bank bank, int64_t batch);

/* Work on a batch is queued between these two. Neither waits. */
ranksplit_error rs_batch_fetch(const rs_batches *batches, int64_t batch, const rs_traffic *traffic);
ranksplit_error rs_batch_return(const rs_batches *batches, int64_t batch,
                                const rs_traffic *traffic);

/* Adds how long the queue stood still for copies in the last pass, which must be complete. */
ranksplit_error rs_batches_add_waits(const rs_batches *batches, double *seconds);

#endif
