/* The driver, its devices, and the tally. */
#include <cuda.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>

#include "internal.h"

standin_setup standin;
standin_tally standin_seen;

static char contexts[8];
static pthread_t first_thread;

static int64_t setting(const char *name, int64_t otherwise) {
    const char *text = getenv(name);
    return text != NULL ? strtoll(text, NULL, 10) : otherwise;
}

__attribute__((constructor)) void standin_reset(void) {
    REQUIRE(standin_seen.resources == 0);
    standin =
        (standin_setup){.driver_version = (int)setting("STANDIN_DRIVER_VERSION", CUDA_VERSION),
                        .devices = (int)setting("STANDIN_DEVICES", 1),
                        .free_bytes = setting("STANDIN_FREE_BYTES", INT64_C(4) << 30),
                        .pinnable_bytes = setting("STANDIN_PINNABLE_BYTES", INT64_MAX),
                        .shrinks_at = setting("STANDIN_SHRINKS_AT", 0),
                        .shrinks_to = setting("STANDIN_SHRINKS_TO", 0),
                        .multiprocessors = 1,
                        .double_ratio = 2};
    first_thread = pthread_self();
    standin_seen = (standin_tally){.current_device = -1};
}

void standin_refuse(const char *function, const char *rule) {
    (void)fprintf(stderr, "the CUDA stand-in's %s requires %s\n", function, rule);
    abort();
}

bool standin_fails(void) {
    return ++standin_seen.calls == standin.failing_call;
}

void standin_count_opening(void) {
    standin_seen.openings++;
    standin_seen.openings_aside += !pthread_equal(pthread_self(), first_thread);
}

void *standin_create(size_t bytes) {
    REQUIRE(standin_seen.current_device >= 0);
    standin_seen.resources++;
    standin_seen.creations++;
    void *resource = calloc(1, bytes);
    REQUIRE(resource != NULL);
    return resource;
}

void standin_destroy(void *resource) {
    REQUIRE(resource != NULL);
    standin_seen.resources--;
    free(resource);
}

CUresult cuDriverGetVersion(int *driverVersion) {
    MAY_FAIL(CUDA_ERROR_STUB_LIBRARY);
    *driverVersion = standin.driver_version;
    return CUDA_SUCCESS;
}

CUresult cuInit(unsigned Flags) {
    REQUIRE(Flags == 0);
    MAY_FAIL(CUDA_ERROR_UNKNOWN);
    return standin.devices > 0 ? CUDA_SUCCESS : CUDA_ERROR_NO_DEVICE;
}

CUresult cuCtxGetCurrent(CUcontext *pctx) {
    MAY_FAIL(CUDA_ERROR_UNKNOWN);
    const int device = standin_seen.current_device;
    *pctx = device >= 0 ? (CUcontext)&contexts[device] : NULL;
    return CUDA_SUCCESS;
}

CUresult cuCtxSetCurrent(CUcontext ctx) {
    standin_seen.current_device = ctx != NULL ? (int)((char *)ctx - contexts) : -1;
    return standin_fails() ? CUDA_ERROR_UNKNOWN : CUDA_SUCCESS;
}

const char *cudaGetErrorString(cudaError_t error) {
    return error == cudaSuccess ? "no error" : "a planted failure";
}

cudaError_t cudaGetDeviceCount(int *count) {
    MAY_FAIL(cudaErrorInsufficientDriver);
    *count = standin.devices;
    return cudaSuccess;
}

static bool exists(int device) {
    return device >= 0 && device < standin.devices && device < (int)sizeof contexts;
}

cudaError_t cudaSetDevice(int device) {
    REQUIRE(exists(device));
    MAY_FAIL(cudaErrorDevicesUnavailable);
    standin_seen.entries++;
    standin_seen.current_device = device;
    return cudaSuccess;
}

cudaError_t cudaGetDeviceProperties(struct cudaDeviceProp *prop, int device) {
    REQUIRE(exists(device));
    MAY_FAIL(cudaErrorUnknown);
    *prop = (struct cudaDeviceProp){.totalGlobalMem = standin.free_bytes,
                                    .major = device < standin.devices_too_old ? 3 : 8,
                                    .minor = 6,
                                    .memoryBusWidth = 256,
                                    .multiProcessorCount = standin.multiprocessors};
    (void)snprintf(prop->name, sizeof prop->name, "stand-in %d", device);
    return cudaSuccess;
}

cudaError_t cudaDeviceGetAttribute(int *value, enum cudaDeviceAttr attr, int device) {
    const bool is_ratio = attr == cudaDevAttrSingleToDoublePrecisionPerfRatio;
    REQUIRE(exists(device) && (is_ratio || attr == cudaDevAttrMemoryClockRate));
    MAY_FAIL(cudaErrorUnknown);
    *value = is_ratio ? standin.double_ratio : 7000000; /* in kHz, which makes 448 GB/s */
    return cudaSuccess;
}

cudaError_t cudaFuncGetAttributes(struct cudaFuncAttributes *attr, const void *func) {
    REQUIRE(attr != NULL && func != NULL && standin_seen.current_device >= 0);
    MAY_FAIL(cudaErrorUnknown);
    return standin_seen.current_device < standin.devices_too_old ? cudaErrorNoKernelImageForDevice
                                                                 : cudaSuccess;
}
