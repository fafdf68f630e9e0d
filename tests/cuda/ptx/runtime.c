/* The part of the CUDA runtime that nvcc's host code calls. It launches the translation of a kernel
 * on the stand-in's threads. */
#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#include "machine.h"

enum {
    MOST_FILES = 64,
    MOST_KERNELS = 256,
    MOST_PARAMETER_BYTES = 4000
};

/* One of nvcc's objects. Static kernels of two objects may have the same name, so an object is
 * matched to the translated file that has all of its names. */
typedef struct object {
    uint64_t possible_files; /* a bit for each */
} object;

typedef struct registration {
    const void *host_function;
    const char *name;
    const object *owner;
} registration;

typedef struct launch {
    const ptx_kernel *kernel;
    _Alignas(max_align_t) char parameters[MOST_PARAMETER_BYTES];
} launch;

static object objects[MOST_FILES];
static registration registrations[MOST_KERNELS];
static int object_count, registration_count;
static const ptx_kernel *running;

void ptx_fault(const char *format, ...) {
    (void)fprintf(stderr, "thread %u of block %u of the kernel %s stops: ", threadIdx.x, blockIdx.x,
                  running->name);
    va_list values;
    va_start(values, format);
    (void)vfprintf(stderr, format, values);
    va_end(values);
    (void)fputc('\n', stderr);
    abort();
}

void ptx_unknown(const char *statements) {
    ptx_fault("tests/cuda/ptx/instructions.py cannot translate this PTX: %s", statements);
}

void *ptx_memory(uint64_t address, size_t bytes) {
    if ((address & (bytes - 1)) != 0) {
        ptx_fault("an access of %zu bytes is misaligned, at %#" PRIx64, bytes, address);
    }
    const uint64_t mark = address & ~(PTX_SHARED - 1);
    if (mark == PTX_SHARED) {
        const uint32_t array = (uint32_t)address / PTX_SHARED_SPACING - 1;
        const uint32_t offset = (uint32_t)address % PTX_SHARED_SPACING;
        if (array >= ptx_shared_count || offset + bytes > ptx_shared[array].bytes) {
            ptx_fault("an access of %zu bytes is outside the shared arrays", bytes);
        }
        return ptx_shared[array].start + offset;
    }
    void *place = (void *)(uintptr_t)(address & ~PTX_OWN); // NOLINT(performance-no-int-to-ptr)
    if (mark != PTX_OWN && (mark != 0 || !standin_on_device(place, bytes))) {
        ptx_fault("an access of %zu bytes is outside device memory, at %#" PRIx64, bytes, address);
    }
    return place;
}

/* No header declares these for C. The runtime that they stand for keeps them private. */
object *__cudaRegisterFatBinary(void *code);
void __cudaRegisterFunction(object *owner, const void *host_function, const char *device_function,
                            const char *name);

object *__cudaRegisterFatBinary(void *code) {
    REQUIRE(code != NULL && object_count < MOST_FILES);
    objects[object_count].possible_files = UINT64_MAX;
    return &objects[object_count++];
}

void __cudaRegisterFunction(object *owner, const void *host_function, const char *device_function,
                            const char *name) {
    REQUIRE(device_function != NULL && registration_count < MOST_KERNELS);
    registrations[registration_count++] = (registration){host_function, name, owner};
    uint64_t files = 0;
    for (const ptx_kernel *kernel = ptx_kernels; kernel->name != NULL; kernel++) {
        files |= (uint64_t)(strcmp(kernel->name, name) == 0) << kernel->file;
    }
    owner->possible_files &= files;
}

#define DOES_NOTHING(function)                                                                     \
    void function(void);                                                                           \
    void function(void) {                                                                          \
    }

DOES_NOTHING(__cudaRegisterFatBinaryEnd)
DOES_NOTHING(__cudaUnregisterFatBinary)
DOES_NOTHING(__cudaRegisterVar)

/* Every object refers to these, for launches with <<< >>>. */
#define IS_NOT_CALLED(function)                                                                    \
    void function(void);                                                                           \
    void function(void) {                                                                          \
        standin_refuse(#function, "that kernels are launched with cudaLaunchKernelEx");            \
    }

IS_NOT_CALLED(__cudaPopCallConfiguration)
IS_NOT_CALLED(__cudaGetKernel)
IS_NOT_CALLED(__cudaLaunchKernel)

/* CUDA 12 refers to this one instead. Its name is given apart, to avoid the header's prototype. */
void launch_with_chevrons(void) __asm__("cudaLaunchKernel");
void launch_with_chevrons(void) {
    __cudaLaunchKernel();
}

static const ptx_kernel *translation_of(const void *host_function) {
    const registration *entry = registrations;
    while (entry->host_function != host_function) {
        entry++;
        REQUIRE(entry < registrations + registration_count);
    }
    const uint64_t files = entry->owner->possible_files;
    const bool one_ptx_file_matches_the_object = __builtin_popcountll(files) == 1;
    REQUIRE(one_ptx_file_matches_the_object);
    const ptx_kernel *kernel = ptx_kernels;
    while (files >> kernel->file != 1 || strcmp(kernel->name, entry->name) != 0) {
        kernel++;
    }
    return kernel;
}

static void run_thread(const void *arguments) {
    /* A block's threads all start before any of the next block's. */
    static unsigned unstarted;
    if (unstarted == 0) {
        unstarted = blockDim.x;
        for (uint32_t i = 0; i < ptx_shared_count; i++) {
            standin_poison(ptx_shared[i].start, ptx_shared[i].bytes);
        }
    }
    unstarted--;
    const launch *job = arguments;
    running = job->kernel;
    running->thread(job->parameters);
}

cudaError_t cudaLaunchKernelExC(const cudaLaunchConfig_t *config, const void *func, void **args) {
    launch job = {.kernel = translation_of(func)};
    REQUIRE(config->blockDim.x <= job.kernel->most_threads);
    for (const ptx_parameter *p = job.kernel->parameters; p->bytes > 0; p++) {
        REQUIRE(p->offset + p->bytes <= sizeof job.parameters);
        memcpy(job.parameters + p->offset, *args++, p->bytes);
    }
    return standin_launch(config, run_thread, &job, sizeof job);
}
