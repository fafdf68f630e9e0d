/* An open GPU: its context, one stream, and the handles of cuBLAS and cuSOLVER. These last from
 * solve to solve. Whatever a solve makes through the device is released when that solve ends. */
#ifndef RANKSPLIT_BACKEND_CUDA_DEVICE_H
#define RANKSPLIT_BACKEND_CUDA_DEVICE_H

#include "kernels/cuda/launchers.h"
#include "src/backend/cuda/module.h"
#include "src/backend/cuda/status.h"

typedef struct rs_device {
    rs_gpu shown;   /* first, since the library's pointer is to it */
    rs_queue queue; /* of all kernels, cuBLAS and cuSOLVER: one stream keeps results repeatable */
    cublasHandle_t blas;
    cusolverDnHandle_t solver;
    cusolverDnParams_t solver_options;
    struct rs_resource *resources; /* the newest first */
    struct rs_resource *lasting;   /* the first of them that outlives a solve */

    /* These are of the solve that is under way. */
    ranksplit_message *message;
    bool has_callers_context;
    CUcontext callers_context;
    double room;      /* bytes that may still be allocated; below 0, those that are lacking */
    double taken;     /* bytes that have been */
    bool was_refused; /* the driver has refused an allocation for which there seemed to be room */
} rs_device;

/* As in rs_cuda_module. */
ranksplit_error rs_describe_devices(ranksplit_message *message);
ranksplit_error rs_device_open(int wanted, int turn, rs_gpu **gpu, ranksplit_message *message);
void rs_device_close(rs_gpu *gpu);

/* Begins a solve on the calling thread, with the memory that is free now, but no more than the
 * limit. Its failures are explained in `message`. End it even if this fails. */
ranksplit_error rs_device_begin(rs_device *device, double memory_limit, ranksplit_message *message);

/* Makes it the thread's device again, after the caller's callbacks have run. */
ranksplit_error rs_device_enter(rs_device *device);

/* Waits, releases what the solve has made, and gives the thread its earlier context back. Returns
 * the solve's outcome, or if that is good, the first failure in here. It may be called twice. */
ranksplit_error rs_device_end(rs_device *device, ranksplit_error outcome);

/* These three allocate on the device, on the host, and on the host for copies that are to overlap
 * other work. The last is pinned if the system allows it; if not, such copies are only slower.
 * `pointer` is the address of a pointer of any type. Sizes are doubles, which cannot overflow. */
ranksplit_error rs_device_allocate(rs_device *device, double bytes, void *pointer);
ranksplit_error rs_host_allocate(rs_device *device, double bytes, void *pointer);
ranksplit_error rs_staging_allocate(rs_device *device, double bytes, void *pointer);

/* RANKSPLIT_ERROR_MEMORY, explained, unless there is room for these bytes. */
ranksplit_error rs_device_has_room(rs_device *device, double bytes);

ranksplit_error rs_device_new_stream(rs_device *device, cudaStream_t *stream);
ranksplit_error rs_device_new_event(rs_device *device, unsigned flags, cudaEvent_t *event);

/* These three are queued, so the host's side must stay untouched until rs_device_wait. */
ranksplit_error rs_device_send(rs_device *device, void *to, const void *from, size_t bytes);
ranksplit_error rs_device_receive(rs_device *device, void *to, const void *from, size_t bytes);
ranksplit_error rs_device_clear(rs_device *device, void *memory, size_t bytes);
ranksplit_error rs_device_wait(rs_device *device);

/* Receives and waits. */
ranksplit_error rs_device_read(rs_device *device, void *to, const void *from, size_t bytes);

#endif
