/* A stand-in for NVIDIA's driver, runtime, cuBLAS and cuSOLVER that runs on the CPU, for tests
 * only. It is stricter than they are, and aborts with the reason when a rule is broken. */
#ifndef RANKSPLIT_TESTS_CUDA_STANDIN_H
#define RANKSPLIT_TESTS_CUDA_STANDIN_H

#include <stdbool.h>
#include <stdint.h>

typedef struct standin_setup {
    int driver_version;     /* STANDIN_DRIVER_VERSION in the environment, for whole programs */
    int devices;            /* STANDIN_DEVICES */
    int64_t free_bytes;     /* STANDIN_FREE_BYTES */
    int devices_too_old;    /* the first so many have no kernels */
    int double_ratio;       /* of the speeds in single and double precision */
    bool contrary;          /* threads and blocks run last to first, and copies as early as they
                               may; else all work waits until a synchronisation needs it */
    int64_t failing_call;   /* counted from 1 */
    int64_t spoiled_factor; /* this Cholesky factor is NaN, and reported as a success */
} standin_setup;

typedef struct standin_tally {
    int64_t calls;
    int64_t resources; /* that are alive: memory, streams, events and handles */
    int64_t creations; /* of resources */
    int64_t factors;
    int64_t svds;
    int64_t device_bytes;
    int64_t most_device_bytes;
    int64_t bytes_to_device;
    int64_t bytes_to_host;
    int current_device; /* -1 without a context */
} standin_tally;

extern standin_setup standin;
extern standin_tally standin_seen;

/* Back to one roomy device and an empty tally. No resource may be alive. */
void standin_reset(void);

#endif
