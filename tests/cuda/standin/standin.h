/* A stand-in for NVIDIA's driver, runtime, cuBLAS and cuSOLVER that runs on the CPU, for tests
 * only. It is stricter than they are, and aborts with the reason when a rule is broken. */
#ifndef RANKSPLIT_TESTS_CUDA_STANDIN_H
#define RANKSPLIT_TESTS_CUDA_STANDIN_H

#include <stdbool.h>
#include <stdint.h>

/* A whole program takes the first six from the environment variables that are named here. */
typedef struct standin_setup {
    int driver_version;     /* STANDIN_DRIVER_VERSION */
    int devices;            /* STANDIN_DEVICES */
    int64_t free_bytes;     /* STANDIN_FREE_BYTES */
    int64_t pinnable_bytes; /* STANDIN_PINNABLE_BYTES: the most host memory that may be pinned */
    /* At allocation number STANDIN_SHRINKS_AT, counted from 1, another program takes all of the
     * device's memory but STANDIN_SHRINKS_TO bytes. */
    int64_t shrinks_at;
    int64_t shrinks_to;
    int devices_too_old;    /* the first so many have no kernels */
    int multiprocessors;    /* few, so that small problems fill a grid */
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
    int64_t entries;   /* into a device by cudaSetDevice, the first of which starts a context */
    int64_t openings;  /* handles of cuBLAS that were made */
    int64_t openings_aside; /* those on another thread than the one that reset the stand-in */
    int64_t factors;        /* these three count cuSOLVER's routines */
    int64_t eigenproblems;
    int64_t svds;
    int64_t allocations; /* on the device, whether granted or refused */
    int64_t refusals;    /* of device memory and of pinned memory */
    int64_t pinned_bytes;
    int64_t most_pinned_bytes;
    int64_t device_bytes;
    int64_t most_device_bytes;
    int64_t bytes_to_device;
    int64_t bytes_to_host;
    int64_t pageable_bytes; /* of those two, from or to memory that is not pinned */
    int current_device;     /* -1 without a context */
} standin_tally;

extern standin_setup standin;
extern standin_tally standin_seen;

/* Of the memory that is reported as free, only so much can be allocated: NVIDIA's libraries take
 * some for themselves, and some is lost between allocations. */
static inline int64_t standin_usable_bytes(int64_t free_bytes) {
    return free_bytes / 100 * 97 - (384 << 20) + 100;
}

/* The free memory of which so much is usable. */
static inline int64_t standin_free_bytes_for(int64_t usable) {
    return (usable + (384 << 20)) / 97 * 100 + 100;
}

/* Back to one roomy device and an empty tally. No resource may be alive. */
void standin_reset(void);

#endif
