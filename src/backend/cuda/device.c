#include "src/backend/cuda/device.h"

#include <stdlib.h>
#include <string.h>

#include "src/backend/cuda/cards.h"
#include "src/base/memory.h"

enum {
    LIBRARY_RESERVE = 384 << 20 /* bytes for kernels that cuBLAS and cuSOLVER load on demand */
};

typedef enum resource_kind {
    DEVICE_MEMORY,
    HOST_MEMORY,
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

static ranksplit_error release(rs_device *device, resource_kind kind, void *handle) {
    switch (kind) {
    case DEVICE_MEMORY:
        return RS_CUDA(device, cudaFree, handle);
    case HOST_MEMORY:
        free(handle);
        return RANKSPLIT_OK;
    case PINNED_MEMORY:
        return RS_CUDA(device, cudaFreeHost, handle);
    case STREAM:
        return RS_CUDA(device, cudaStreamDestroy, handle);
    case EVENT:
        return RS_CUDA(device, cudaEventDestroy, handle);
    case BLAS:
        return RS_BLAS(device, cublasDestroy, handle);
    case SOLVER:
        return RS_SOLVER(device, cusolverDnDestroy, handle);
    default:
        return RS_SOLVER(device, cusolverDnDestroyParams, handle);
    }
}

static ranksplit_error own(rs_device *device, resource_kind kind, void *handle) {
    rs_resource *resource = rs_allocate(1, 1, sizeof *resource);
    if (resource == NULL) {
        (void)release(device, kind, handle);
        return RANKSPLIT_ERROR_MEMORY;
    }
    *resource = (rs_resource){kind, handle, device->resources};
    device->resources = resource;
    return RANKSPLIT_OK;
}

/* Through the driver: setting the runtime's device back would start a context on that device. */
static ranksplit_error remember_context(rs_device *device, ranksplit_message *message) {
    device->message = message;
    RS_TRY(RS_DRIVER(device, cuCtxGetCurrent, &device->callers_context));
    device->has_callers_context = true;
    return RANKSPLIT_OK;
}

/* Keeps the first failure, and keeps later ones from overwriting its message. */
static void note(rs_device *device, ranksplit_error *first, ranksplit_error error) {
    *first = *first != RANKSPLIT_OK ? *first : error;
    device->message = *first != RANKSPLIT_OK ? NULL : device->message;
}

ranksplit_error rs_device_end(rs_device *device, ranksplit_error outcome) {
    note(device, &outcome, RANKSPLIT_OK);
    if (device->resources != device->lasting) {
        note(device, &outcome, rs_device_enter(device));
        for (const rs_resource *r = device->resources; r != NULL; r = r->older) {
            if (r->kind == STREAM) {
                note(device, &outcome, RS_CUDA(device, cudaStreamSynchronize, r->handle));
            }
        }
    }
    while (device->resources != NULL && device->resources != device->lasting) {
        rs_resource *r = device->resources;
        note(device, &outcome, release(device, r->kind, r->handle));
        device->resources = r->older;
        free(r);
    }
    if (device->has_callers_context) {
        note(device, &outcome, RS_DRIVER(device, cuCtxSetCurrent, device->callers_context));
    }
    device->has_callers_context = false;
    device->message = NULL;
    return outcome;
}

ranksplit_error rs_device_enter(rs_device *device) {
    return RS_CUDA(device, cudaSetDevice, device->shown.card.index);
}

ranksplit_error rs_device_begin(rs_device *device, double memory_limit,
                                ranksplit_message *message) {
    device->shown.lacked_memory = false;
    device->was_refused = false;
    device->taken = 0;
    RS_TRY(remember_context(device, message));
    RS_TRY(rs_device_enter(device));
    size_t free_bytes = 0;
    size_t all_bytes = 0;
    RS_TRY(RS_CUDA(device, cudaMemGetInfo, &free_bytes, &all_bytes));
    device->room = fmin(memory_limit, 0.97 * (double)free_bytes - LIBRARY_RESERVE);
    return RANKSPLIT_OK;
}

ranksplit_error rs_describe_devices(ranksplit_message *message) {
    rs_device device = {0};
    const ranksplit_error error = remember_context(&device, message);
    return rs_device_end(&device, error != RANKSPLIT_OK ? error : rs_list_cards(&device));
}

static ranksplit_error make_handles(rs_device *device, int wanted, int turn,
                                    ranksplit_message *message) {
    RS_TRY(remember_context(device, message));
    RS_TRY(rs_choose_card(device, wanted, turn));
    rs_say(message, "%s", ""); /* It may tell why an earlier device was passed over. */
    RS_TRY(rs_device_new_stream(device, &device->queue.stream));
    RS_TRY(RS_BLAS(device, cublasCreate, &device->blas));
    RS_TRY(own(device, BLAS, device->blas));
    RS_TRY(RS_BLAS(device, cublasSetStream, device->blas, device->queue.stream));
    RS_TRY(RS_SOLVER(device, cusolverDnCreate, &device->solver));
    RS_TRY(own(device, SOLVER, device->solver));
    RS_TRY(RS_SOLVER(device, cusolverDnSetStream, device->solver, device->queue.stream));
    RS_TRY(RS_SOLVER(device, cusolverDnCreateParams, &device->solver_options));
    RS_TRY(own(device, SOLVER_OPTIONS, device->solver_options));
    device->lasting = device->resources;
    return RANKSPLIT_OK;
}

ranksplit_error rs_device_open(int wanted, int turn, rs_gpu **gpu, ranksplit_message *message) {
    *gpu = NULL;
    rs_device *device = rs_allocate_zeros(1, 1, sizeof *device);
    if (device == NULL) {
        return RS_FAIL(message, RANKSPLIT_ERROR_MEMORY, "out of memory for opening the GPU");
    }
    const ranksplit_error error =
        rs_device_end(device, make_handles(device, wanted, turn, message));
    if (error != RANKSPLIT_OK) {
        rs_device_close(&device->shown);
        return error;
    }
    *gpu = &device->shown;
    return RANKSPLIT_OK;
}

/* Every result has been checked by now, so a failure in here harms nothing. */
void rs_device_close(rs_gpu *gpu) {
    rs_device *device = (rs_device *)gpu;
    device->lasting = NULL;
    (void)rs_device_end(device, remember_context(device, NULL));
    free(device);
}

ranksplit_error rs_device_has_room(rs_device *device, double bytes) {
    if (bytes <= device->room) {
        return RANKSPLIT_OK;
    }
    const rs_card *card = &device->shown.card;
    device->shown.lacked_memory = true;
    return RS_FAIL(device->message, RANKSPLIT_ERROR_MEMORY,
                   "device %d (%s) is out of memory: even in batches the solve needs at least "
                   "%.1f MiB, and may take %.1f MiB; free some, or take the cpu back end",
                   card->index, card->name, (device->taken + bytes) / 0x1p20,
                   fmax(device->taken + device->room, 0) / 0x1p20);
}

ranksplit_error rs_device_allocate(rs_device *device, double bytes, void *pointer) {
    RS_TRY(rs_device_has_room(device, bytes));
    void *memory = NULL;
    const cudaError_t status = cudaMalloc(&memory, (size_t)fmax(bytes, 1));
    device->was_refused = status == cudaErrorMemoryAllocation;
    RS_TRY(rs_runtime_status(device, "cudaMalloc", status));
    device->room -= bytes;
    device->taken += bytes;
    memcpy(pointer, &memory, sizeof memory);
    return own(device, DEVICE_MEMORY, memory);
}

ranksplit_error rs_host_allocate(rs_device *device, double bytes, void *pointer) {
    void *memory = rs_allocate((int64_t)fmin(bytes, 0x1p62), 1, 1);
    if (memory == NULL) {
        return RS_FAIL(device->message, RANKSPLIT_ERROR_MEMORY,
                       "the host is out of memory: it has no room for %.1f MiB beside the GPU",
                       bytes / 0x1p20);
    }
    memcpy(pointer, &memory, sizeof memory);
    return own(device, HOST_MEMORY, memory);
}

/* WSL2 and containers allow little pinned memory, and refuse it with more than one status. If the
 * device itself has failed, the next call says so. */
ranksplit_error rs_staging_allocate(rs_device *device, double bytes, void *pointer) {
    void *memory = NULL;
    if (cudaMallocHost(&memory, (size_t)fmax(bytes, 1)) != cudaSuccess) {
        return rs_host_allocate(device, bytes, pointer);
    }
    memcpy(pointer, &memory, sizeof memory);
    return own(device, PINNED_MEMORY, memory);
}

ranksplit_error rs_device_new_stream(rs_device *device, cudaStream_t *stream) {
    RS_TRY(RS_CUDA(device, cudaStreamCreateWithFlags, stream, cudaStreamNonBlocking));
    return own(device, STREAM, *stream);
}

ranksplit_error rs_device_new_event(rs_device *device, unsigned flags, cudaEvent_t *event) {
    RS_TRY(RS_CUDA(device, cudaEventCreateWithFlags, event, flags));
    return own(device, EVENT, *event);
}

static ranksplit_error copy(rs_device *device, void *to, const void *from, size_t bytes,
                            enum cudaMemcpyKind kind) {
    return bytes == 0
               ? RANKSPLIT_OK
               : RS_CUDA(device, cudaMemcpyAsync, to, from, bytes, kind, device->queue.stream);
}

ranksplit_error rs_device_send(rs_device *device, void *to, const void *from, size_t bytes) {
    return copy(device, to, from, bytes, cudaMemcpyHostToDevice);
}

ranksplit_error rs_device_receive(rs_device *device, void *to, const void *from, size_t bytes) {
    return copy(device, to, from, bytes, cudaMemcpyDeviceToHost);
}

ranksplit_error rs_device_clear(rs_device *device, void *memory, size_t bytes) {
    return RS_CUDA(device, cudaMemsetAsync, memory, 0, bytes, device->queue.stream);
}

ranksplit_error rs_device_wait(rs_device *device) {
    return RS_CUDA(device, cudaStreamSynchronize, device->queue.stream);
}

ranksplit_error rs_device_read(rs_device *device, void *to, const void *from, size_t bytes) {
    RS_TRY(rs_device_receive(device, to, from, bytes));
    return rs_device_wait(device);
}
