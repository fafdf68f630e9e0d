/* One solve's hold on a GPU. It owns everything that is made through it, until it is closed. */
#ifndef RANKSPLIT_BACKEND_CUDA_DEVICE_H
#define RANKSPLIT_BACKEND_CUDA_DEVICE_H

#include "kernels/cuda/launchers.h"
#include "src/backend/cuda/status.h"

typedef struct rs_device {
    ranksplit_message *message;
    int index;
    int count; /* of the machine's devices */
    struct cudaDeviceProp properties;
    double room;    /* bytes that may still be allocated; below 0, those that are lacking */
    double taken;   /* bytes that have been */
    rs_queue queue; /* of all kernels, cuBLAS and cuSOLVER: one stream keeps results repeatable */
    cublasHandle_t blas;
    cusolverDnHandle_t solver;
    cusolverDnParams_t solver_options;
    void *mailbox; /* pinned, for rs_device_read */
    struct rs_resource *resources;
} rs_device;

ranksplit_error rs_describe_devices(ranksplit_message *message);

/* Opens a zeroed device: number `wanted`, or for -1 the first usable one from number `turn` on,
 * counting round. Close it either way. */
ranksplit_error rs_device_open(rs_device *device, int wanted, int turn, double memory_limit,
                               ranksplit_message *message);

/* Makes it the thread's device again, after the caller's callbacks have run. */
ranksplit_error rs_device_enter(const rs_device *device);

/* Waits, releases everything, and gives the thread its earlier context back. Explains the first
 * failure in `message`, which may be NULL. A second call does nothing. */
ranksplit_error rs_device_close(rs_device *device, ranksplit_message *message);

/* `pointer` is the address of a pointer of any type. Sizes are doubles, which cannot overflow. */
ranksplit_error rs_device_allocate(rs_device *device, double bytes, void *pointer);
ranksplit_error rs_device_pin(rs_device *device, double bytes, void *pointer);

/* RANKSPLIT_ERROR_MEMORY, explained, unless there is room for these bytes. */
ranksplit_error rs_device_has_room(const rs_device *device, double bytes);

ranksplit_error rs_device_new_stream(rs_device *device, cudaStream_t *stream);
ranksplit_error rs_device_new_event(rs_device *device, unsigned flags, cudaEvent_t *event);

/* These two are queued; rs_device_wait completes them. */
ranksplit_error rs_device_copy(const rs_device *device, void *to, const void *from, size_t bytes,
                               enum cudaMemcpyKind kind);
ranksplit_error rs_device_clear(const rs_device *device, void *memory, size_t bytes);
ranksplit_error rs_device_wait(const rs_device *device);

/* Waits for the queue, and brings a few scalars back: at most an rs_sums. */
ranksplit_error rs_device_read(const rs_device *device, void *to, const void *from, size_t bytes);

#endif
