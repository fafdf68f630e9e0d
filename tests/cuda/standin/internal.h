/* What the stand-in's files, and its cuda_runtime.h, share. */
#ifndef RANKSPLIT_TESTS_CUDA_STANDIN_INTERNAL_H
#define RANKSPLIT_TESTS_CUDA_STANDIN_INTERNAL_H

#include <cuda_runtime_api.h>

#ifdef __cplusplus
extern "C" {
#endif

#include "standin.h"

__attribute__((noreturn)) void standin_refuse(const char *function, const char *rule);

#define REQUIRE(rule) ((rule) ? (void)0 : standin_refuse(__func__, #rule))

/* Counts a call, and tells if it is the one to fail. */
bool standin_fails(void);

#define MAY_FAIL(status)                                                                           \
    do {                                                                                           \
        if (standin_fails()) {                                                                     \
            return status;                                                                         \
        }                                                                                          \
    } while (0)

/* Counts an opening of the device. */
void standin_count_opening(void);

/* A zeroed resource, and its end. */
void *standin_create(size_t bytes);
void standin_destroy(void *resource);

/* Whether the bytes lie within one allocation on the current device. */
bool standin_on_device(const void *memory, size_t bytes);

/* Whether the memory is no device's. */
bool standin_on_host(const void *memory);

/* Device memory can be touched only while it is unlocked. */
void standin_unlock(bool unlocked);

/* Fills with NaN, in either precision. */
void standin_poison(void *memory, size_t bytes);

/* Queues work, with a copy of its arguments. */
typedef void (*standin_work)(const void *arguments);
void standin_queue(cudaStream_t stream, standin_work work, const void *arguments, size_t bytes);
void standin_finish(cudaStream_t stream);
bool standin_is_idle(void);

/* Queues `thread` for each thread of a grid. */
cudaError_t standin_launch(const cudaLaunchConfig_t *config, standin_work thread,
                           const void *arguments, size_t bytes);
void standin_barrier(void);

extern uint3 threadIdx, blockIdx, blockDim, gridDim;

#ifdef __cplusplus
}
#endif

#endif
