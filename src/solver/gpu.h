/* The handle that keeps a GPU open from solve to solve, and opens it ahead of the first. */
#ifndef RANKSPLIT_SOLVER_GPU_H
#define RANKSPLIT_SOLVER_GPU_H

#include <pthread.h>
#include <stdatomic.h>

#include "src/solver/prospect.h"

/* All zero is closed. While the opener runs, it alone may write anything but `is_busy`. */
struct ranksplit_gpu {
    const rs_cuda_module *module;
    rs_gpu *opened; /* NULL while no device is */
    int device;     /* these two are what it was opened for */
    int turn;
    bool has_run_out; /* of memory in a solve, so auto takes it no more */

    pthread_t opener;
    bool has_opener; /* that has not been joined */
    atomic_bool is_busy;
    rs_prospect prospect;  /* the last one that an opener was started for */
    double tried_seconds;  /* the CPU's counted time for it; infinite if it need not pay */
    ranksplit_error error; /* of that attempt */
    ranksplit_message why;
};

/* Opens the device, unless it is open already, or must pay and is not expected to. */
ranksplit_error rs_gpu_open(ranksplit_gpu *gpu, const rs_prospect *prospect,
                            ranksplit_message *message);

/* The same on a thread of its own. It never waits, and may be called again as the input grows. */
void rs_gpu_open_ahead(ranksplit_gpu *gpu, const rs_prospect *prospect);

/* The failure of opening ahead a device that the caller has asked for, if it is known by now. */
ranksplit_error rs_gpu_failure(ranksplit_gpu *gpu, ranksplit_message *message);

/* After a solve that ran out of memory: whether that was the device's. It tells so only once. */
bool rs_gpu_has_run_out(ranksplit_gpu *gpu);

void rs_gpu_close(ranksplit_gpu *gpu);

#endif
