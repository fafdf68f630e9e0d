/* Device memory is one mapping that the host cannot touch, but for the work that a stream runs.
 * It starts as NaN, and so do the gaps between allocations, which must stay so. */
#include <sanitizer/asan_interface.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

#include "internal.h"

enum {
    ARENA_BYTES = 1 << 30,
    ALIGNMENT = 256,
    GAP = 4096
};

typedef struct allocation {
    char *start;
    size_t bytes;
    int device; /* -1 for pinned host memory */
    struct allocation *next;
} allocation;

static char *arena;
static size_t used;
static allocation *allocations;

void standin_unlock(bool unlocked) {
    REQUIRE(mprotect(arena, used, unlocked ? PROT_READ | PROT_WRITE : PROT_NONE) == 0);
}

void standin_poison(void *memory, size_t bytes) {
    memset(memory, 0xFF, bytes);
}

bool standin_on_device(const void *memory, size_t bytes) {
    for (const allocation *a = allocations; a != NULL; a = a->next) {
        const uintptr_t offset = (uintptr_t)memory - (uintptr_t)a->start;
        if (offset < a->bytes) {
            return a->device == standin_seen.current_device && bytes <= a->bytes - offset;
        }
    }
    return false;
}

bool standin_on_host(const void *memory) {
    return memory != NULL && (arena == NULL || (uintptr_t)memory - (uintptr_t)arena >= ARENA_BYTES);
}

static void *record(char *start, size_t bytes, int device) {
    allocation *a = standin_create(sizeof *a);
    *a = (allocation){start, bytes, device, allocations};
    allocations = a;
    return start;
}

/* Returns the allocation's size. The real calls need not wait for work that uses it. */
static size_t forget(const void *start, bool on_device) {
    REQUIRE(standin_is_idle());
    allocation **link = &allocations;
    while (*link != NULL && (*link)->start != start) {
        link = &(*link)->next;
    }
    allocation *a = *link;
    REQUIRE(a != NULL && (a->device >= 0) == on_device);
    const size_t bytes = a->bytes;
    *link = a->next;
    standin_destroy(a);
    return bytes;
}

cudaError_t cudaMalloc(void **devPtr, size_t size) {
    REQUIRE(size > 0);
    MAY_FAIL(cudaErrorLaunchFailure);
    if (++standin_seen.allocations == standin.shrinks_at) {
        standin.free_bytes = standin.shrinks_to;
    }
    if (standin_seen.device_bytes + (int64_t)size > standin_usable_bytes(standin.free_bytes)) {
        standin_seen.refusals++;
        return cudaErrorMemoryAllocation;
    }
    if (arena == NULL) {
        arena =
            mmap(NULL, ARENA_BYTES, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
        REQUIRE(arena != MAP_FAILED);
    }
    used = standin_seen.device_bytes > 0 ? used : 0;
    char *start = arena + used;
    const size_t span = (size + GAP + ALIGNMENT - 1) / ALIGNMENT * ALIGNMENT;
    used += span;
    REQUIRE(used <= ARENA_BYTES);
    ASAN_UNPOISON_MEMORY_REGION(start, span);
    standin_unlock(true);
    standin_poison(start, span);
    standin_unlock(false);
    ASAN_POISON_MEMORY_REGION(start + size, span - size);
    standin_seen.device_bytes += (int64_t)size;
    if (standin_seen.device_bytes > standin_seen.most_device_bytes) {
        standin_seen.most_device_bytes = standin_seen.device_bytes;
    }
    *devPtr = record(start, size, standin_seen.current_device);
    return cudaSuccess;
}

cudaError_t cudaFree(void *devPtr) {
    const size_t bytes = forget(devPtr, true);
    const unsigned char *gap = (unsigned char *)devPtr + bytes;
    ASAN_UNPOISON_MEMORY_REGION(gap, GAP);
    standin_unlock(true);
    const bool nothing_written_past_the_end = gap[0] == 0xFF && memcmp(gap, gap + 1, GAP - 1) == 0;
    REQUIRE(nothing_written_past_the_end);
    standin_unlock(false);
    ASAN_POISON_MEMORY_REGION(devPtr, bytes + GAP);
    standin_seen.device_bytes -= (int64_t)bytes;
    return standin_fails() ? cudaErrorLaunchFailure : cudaSuccess;
}

cudaError_t cudaMallocHost(void **ptr, size_t size) {
    REQUIRE(size > 0);
    if (standin_seen.pinned_bytes + (int64_t)size > standin.pinnable_bytes) {
        standin_seen.refusals++;
        return cudaErrorMemoryAllocation;
    }
    standin_seen.pinned_bytes += (int64_t)size;
    if (standin_seen.pinned_bytes > standin_seen.most_pinned_bytes) {
        standin_seen.most_pinned_bytes = standin_seen.pinned_bytes;
    }
    char *start = malloc(size);
    REQUIRE(start != NULL);
    standin_poison(start, size);
    *ptr = record(start, size, -1);
    return cudaSuccess;
}

cudaError_t cudaFreeHost(void *ptr) {
    standin_seen.pinned_bytes -= (int64_t)forget(ptr, false);
    free(ptr);
    return standin_fails() ? cudaErrorLaunchFailure : cudaSuccess;
}

cudaError_t cudaMemGetInfo(size_t *free, size_t *total) {
    REQUIRE(standin_seen.current_device >= 0);
    MAY_FAIL(cudaErrorUnknown);
    const int64_t left = standin.free_bytes - standin_seen.device_bytes;
    *free = left > 0 ? left : 0;
    *total = standin.free_bytes;
    return cudaSuccess;
}

static bool is_pinned(const void *memory, size_t bytes) {
    for (const allocation *a = allocations; a != NULL; a = a->next) {
        const uintptr_t offset = (uintptr_t)memory - (uintptr_t)a->start;
        if (a->device < 0 && offset < a->bytes) {
            return bytes <= a->bytes - offset;
        }
    }
    return false;
}

typedef struct transfer {
    void *to;
    const void *from;
    int value;
    size_t bytes;
} transfer;

static void copy(const void *arguments) {
    const transfer *t = arguments;
    memcpy(t->to, t->from, t->bytes);
}

cudaError_t cudaMemcpyAsync(void *dst, const void *src, size_t count, enum cudaMemcpyKind kind,
                            cudaStream_t stream) {
    const bool inward = kind == cudaMemcpyHostToDevice;
    REQUIRE(inward || kind == cudaMemcpyDeviceToHost);
    REQUIRE(standin_on_device(inward ? dst : src, count));
    const void *on_host = inward ? src : dst;
    REQUIRE(count > 0 && standin_on_host(on_host));
    MAY_FAIL(cudaErrorLaunchFailure);
    /* NVIDIA does not promise that such a copy waits, so here it is queued like any other. */
    standin_seen.pageable_bytes += is_pinned(on_host, count) ? 0 : (int64_t)count;
    *(inward ? &standin_seen.bytes_to_device : &standin_seen.bytes_to_host) += (int64_t)count;
    standin_queue(stream, copy, &(transfer){dst, src, 0, count}, sizeof(transfer));
    if (standin.contrary) {
        standin_finish(stream);
    }
    return cudaSuccess;
}

static void fill(const void *arguments) {
    const transfer *t = arguments;
    memset(t->to, t->value, t->bytes);
}

cudaError_t cudaMemsetAsync(void *devPtr, int value, size_t count, cudaStream_t stream) {
    REQUIRE(standin_on_device(devPtr, count));
    MAY_FAIL(cudaErrorLaunchFailure);
    standin_queue(stream, fill, &(transfer){devPtr, NULL, value, count}, sizeof(transfer));
    return cudaSuccess;
}
