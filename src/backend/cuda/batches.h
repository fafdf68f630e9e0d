/* Keeps the batches of a plan, and streams those that do not stay through the device:
 *
 *     home -> staging -> slot, where the device works on it -> staging -> home
 *
 * A batch's home is ordinary host memory. Only the staging area of each slot is pinned, and the
 * host's threads copy to and from it. A slot has a stream of its own, so its copies over the bus
 * overlap both the host's copies and the work on other batches. */
#ifndef RANKSPLIT_BACKEND_CUDA_BATCHES_H
#define RANKSPLIT_BACKEND_CUDA_BATCHES_H

#include "src/backend/cuda/device.h"
#include "src/backend/cuda/plan.h"

typedef struct rs_slot {
    cudaStream_t stream;
    char *staging[RS_BANKS];     /* NULL for a bank that stays on the device */
    int64_t batch;               /* that has used the slot last */
    int64_t returning[RS_BANKS]; /* the bytes of that batch that are not home yet */
} rs_slot;

typedef struct rs_batches {
    rs_device *device;
    int threads;
    rs_plan plan;
    char *on_device[RS_BANKS]; /* the resident batches, then the slots */
    char *on_host[RS_BANKS];   /* the homes of the others */
    rs_slot slots[RS_SLOTS];
    cudaEvent_t handover;
    cudaEvent_t (*waits)[2]; /* for each batch, the queue's start and end of waiting for it */
} rs_batches;

/* The leading bytes of each bank's batch that a pass reads, and that it changes. */
typedef struct rs_traffic {
    int64_t in[RS_BANKS];
    int64_t out[RS_BANKS];
} rs_traffic;

/* Allocates for batches->plan. */
ranksplit_error rs_batches_open(rs_batches *batches, rs_device *device, int threads);

/* Where a batch is while the device works on it. */
void *rs_batch_on_device(const rs_batches *batches, rs_bank bank, int64_t batch);

/* Where it is otherwise; NULL if it stays on the device. */
void *rs_batch_on_host(const rs_batches *batches, rs_bank bank, int64_t batch);

/* Work on a batch is queued between these two. The first waits until the batch's slot is free. */
ranksplit_error rs_batch_fetch(rs_batches *batches, int64_t batch, const rs_traffic *traffic);
ranksplit_error rs_batch_return(rs_batches *batches, int64_t batch, const rs_traffic *traffic);

/* After the queue has completed a pass: brings the last batches home, and adds how long that took
 * and how long the queue stood still for copies. */
ranksplit_error rs_batches_settle(rs_batches *batches, double *seconds);

#endif
