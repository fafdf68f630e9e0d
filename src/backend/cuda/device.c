#include "src/backend/cuda/device.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "src/base/memory.h"

enum {
    BLOCKS_PER_MULTIPROCESSOR = 12, /* whole waves, whether 2, 3, 4 or 6 blocks fit at a time */
    LIBRARY_RESERVE = 384 << 20     /* bytes for kernels that cuBLAS and cuSOLVER load on demand */
};

typedef enum resource_kind {
    CALLERS_CONTEXT,
    MEMORY,
    PINNED_MEMORY,
    STREAM,
    EVENT,
    BLAS,
    SOLVER,
    SOLVER_OPTIONS
} resource_kind;

typedef struct rs_resource {
    resource_kind kind;
    void *handle;
    struct rs_resource *older;
} rs_resource;

static ranksplit_error release(resource_kind kind, void *handle, ranksplit_message *message) {
    switch (kind) {
    case CALLERS_CONTEXT:
        return RS_DRIVER(message, cuCtxSetCurrent, handle);
    case MEMORY:
        return RS_CUDA(message, cudaFree, handle);
    case PINNED_MEMORY:
        return RS_CUDA(message, cudaFreeHost, handle);
    case STREAM:
        return RS_CUDA(message, cudaStreamDestroy, handle);
    case EVENT:
        return RS_CUDA(message, cudaEventDestroy, handle);
    case BLAS:
        return RS_BLAS(message, cublasDestroy, handle);
    case SOLVER:
        return RS_SOLVER(message, cusolverDnDestroy, handle);
    default:
        return RS_SOLVER(message, cusolverDnDestroyParams, handle);
    }
}

static ranksplit_error own(rs_device *device, resource_kind kind, void *handle) {
    rs_resource *resource = rs_allocate(1, 1, sizeof *resource);
    if (resource == NULL) {
        (void)release(kind, handle, NULL);
        return RANKSPLIT_ERROR_MEMORY;
    }
    *resource = (rs_resource){kind, handle, device->resources};
    device->resources = resource;
    return RANKSPLIT_OK;
}

ranksplit_error rs_device_close(rs_device *device, ranksplit_message *message) {
    ranksplit_error first = RANKSPLIT_OK;
    if (device->queue.stream != NULL) {
        first = RS_CUDA(message, cudaSetDevice, device->index);
        device->queue.stream = NULL;
    }
    for (const rs_resource *r = device->resources; r != NULL; r = r->older) {
        if (r->kind == STREAM) {
            const ranksplit_error error =
                RS_CUDA(first ? NULL : message, cudaStreamSynchronize, r->handle);
            first = first ? first : error;
        }
    }
    while (device->resources != NULL) {
        rs_resource *r = device->resources;
        const ranksplit_error error = release(r->kind, r->handle, first ? NULL : message);
        first = first ? first : error;
        device->resources = r->older;
        free(r);
    }
    return first;
}

/* Through the driver: setting the runtime's device back would start a context on that device. */
static ranksplit_error remember_context(rs_device *device) {
    CUcontext context = NULL;
    RS_TRY(RS_DRIVER(device->message, cuCtxGetCurrent, &context));
    return own(device, CALLERS_CONTEXT, context);
}

ranksplit_error rs_device_enter(const rs_device *device) {
    return RS_CUDA(device->message, cudaSetDevice, device->index);
}

static ranksplit_error try_device(rs_device *device, int index) {
    const struct cudaDeviceProp *card = &device->properties;
    device->index = index;
    RS_TRY(RS_CUDA(device->message, cudaGetDeviceProperties, &device->properties, index));
    RS_TRY(rs_device_enter(device));
    const cudaError_t status = rs_find_kernels();
    if (status == cudaErrorNoKernelImageForDevice || status == cudaErrorInvalidDeviceFunction) {
        return RS_FAIL(device->message, RANKSPLIT_ERROR_UNAVAILABLE,
                       "this build has no code for device %d (%s), so build with "
                       "-DCMAKE_CUDA_ARCHITECTURES=%d%d and a toolkit that supports it",
                       index, card->name, card->major, card->minor);
    }
    return rs_runtime_status(device->message, "cudaFuncGetAttributes", status);
}

static ranksplit_error choose_device(rs_device *device, int wanted, int turn) {
    RS_TRY(remember_context(device));
    RS_TRY(RS_CUDA(device->message, cudaGetDeviceCount, &device->count));
    const int count = device->count;
    if (wanted >= count || count == 0) {
        return RS_FAIL(device->message, RANKSPLIT_ERROR_UNAVAILABLE,
                       "there is no device %d: the NVIDIA driver finds %d, counted from 0",
                       wanted > 0 ? wanted : 0, count);
    }
    const int first = wanted >= 0 ? wanted : (int)((unsigned)turn % count);
    ranksplit_error error = try_device(device, first);
    for (int next = 1; error != RANKSPLIT_OK && wanted < 0 && next < count; next++) {
        error = try_device(device, (first + next) % count);
    }
    return error;
}

static ranksplit_error list_devices(rs_device *device) {
    RS_TRY(choose_device(device, -1, 0));
    ranksplit_message list = {""};
    for (int index = 0; index < device->count; index++) {
        struct cudaDeviceProp card;
        RS_TRY(RS_CUDA(device->message, cudaGetDeviceProperties, &card, index));
        const ranksplit_message before = list;
        rs_say(&list, "%s%sdevice %d: %s, %.1f GiB, sm_%d%d", before.text, index > 0 ? "; " : "",
               index, card.name, (double)card.totalGlobalMem / 0x1p30, card.major, card.minor);
    }
    rs_say(device->message, "%s", list.text);
    return RANKSPLIT_OK;
}

ranksplit_error rs_describe_devices(ranksplit_message *message) {
    rs_device device = {.message = message};
    const ranksplit_error error = list_devices(&device);
    const ranksplit_error closing = rs_device_close(&device, error ? NULL : message);
    return error ? error : closing;
}

ranksplit_error rs_device_open(rs_device *device, int wanted, int turn, double memory_limit,
                               ranksplit_message *message) {
    device->message = message;
    RS_TRY(choose_device(device, wanted, turn));
    rs_say(message, "%s", ""); /* of why an earlier device was passed over */
    device->queue.most_blocks = BLOCKS_PER_MULTIPROCESSOR * device->properties.multiProcessorCount;
    RS_TRY(rs_device_new_stream(device, &device->queue.stream));
    RS_TRY(rs_device_pin(device, sizeof(rs_sums), &device->mailbox));

    RS_TRY(RS_BLAS(message, cublasCreate, &device->blas));
    RS_TRY(own(device, BLAS, device->blas));
    RS_TRY(RS_BLAS(message, cublasSetStream, device->blas, device->queue.stream));
    RS_TRY(RS_SOLVER(message, cusolverDnCreate, &device->solver));
    RS_TRY(own(device, SOLVER, device->solver));
    RS_TRY(RS_SOLVER(message, cusolverDnSetStream, device->solver, device->queue.stream));
    RS_TRY(RS_SOLVER(message, cusolverDnCreateParams, &device->solver_options));
    RS_TRY(own(device, SOLVER_OPTIONS, device->solver_options));

    size_t free_bytes = 0;
    size_t all_bytes = 0;
    RS_TRY(RS_CUDA(message, cudaMemGetInfo, &free_bytes, &all_bytes));
    device->room = fmin(memory_limit, 0.97 * (double)free_bytes - LIBRARY_RESERVE);
    return RANKSPLIT_OK;
}

ranksplit_error rs_device_has_room(const rs_device *device, double bytes) {
    if (bytes <= device->room) {
        return RANKSPLIT_OK;
    }
    return RS_FAIL(device->message, RANKSPLIT_ERROR_MEMORY,
                   "device %d (%s) is out of memory: even in batches the solve needs at least "
                   "%.1f MiB, and may take %.1f MiB",
                   device->index, device->properties.name, (device->taken + bytes) / 0x1p20,
                   fmax(device->taken + device->room, 0) / 0x1p20);
}

ranksplit_error rs_device_allocate(rs_device *device, double bytes, void *pointer) {
    RS_TRY(rs_device_has_room(device, bytes));
    void *memory = NULL;
    RS_TRY(RS_CUDA(device->message, cudaMalloc, &memory, (size_t)fmax(bytes, 1)));
    device->room -= bytes;
    device->taken += bytes;
    memcpy(pointer, &memory, sizeof memory);
    return own(device, MEMORY, memory);
}

ranksplit_error rs_device_pin(rs_device *device, double bytes, void *pointer) {
    void *memory = NULL;
    const cudaError_t status = cudaMallocHost(&memory, (size_t)fmin(fmax(bytes, 1), 0x1p62));
    if (status == cudaErrorMemoryAllocation) {
        return RS_FAIL(device->message, RANKSPLIT_ERROR_MEMORY,
                       "the host is out of memory: it cannot pin %.1f MiB for the GPU",
                       bytes / 0x1p20);
    }
    RS_TRY(rs_runtime_status(device->message, "cudaMallocHost", status));
    memcpy(pointer, &memory, sizeof memory);
    return own(device, PINNED_MEMORY, memory);
}

ranksplit_error rs_device_new_stream(rs_device *device, cudaStream_t *stream) {
    RS_TRY(RS_CUDA(device->message, cudaStreamCreateWithFlags, stream, cudaStreamNonBlocking));
    return own(device, STREAM, *stream);
}

ranksplit_error rs_device_new_event(rs_device *device, unsigned flags, cudaEvent_t *event) {
    RS_TRY(RS_CUDA(device->message, cudaEventCreateWithFlags, event, flags));
    return own(device, EVENT, *event);
}

ranksplit_error rs_device_copy(const rs_device *device, void *to, const void *from, size_t bytes,
                               enum cudaMemcpyKind kind) {
    return RS_CUDA(device->message, cudaMemcpyAsync, to, from, bytes, kind, device->queue.stream);
}

ranksplit_error rs_device_clear(const rs_device *device, void *memory, size_t bytes) {
    return RS_CUDA(device->message, cudaMemsetAsync, memory, 0, bytes, device->queue.stream);
}

ranksplit_error rs_device_wait(const rs_device *device) {
    return RS_CUDA(device->message, cudaStreamSynchronize, device->queue.stream);
}

ranksplit_error rs_device_read(const rs_device *device, void *to, const void *from, size_t bytes) {
    RS_TRY(rs_device_copy(device, device->mailbox, from, bytes, cudaMemcpyDeviceToHost));
    RS_TRY(rs_device_wait(device));
    memcpy(to, device->mailbox, bytes);
    return RANKSPLIT_OK;
}
