/* Takes the place of NVIDIA's header of this name, so that a C++ compiler accepts the kernels as
 * they are. Types and declarations are still NVIDIA's. */
#ifndef RANKSPLIT_TESTS_CUDA_STANDIN_CUDA_RUNTIME_H
#define RANKSPLIT_TESTS_CUDA_STANDIN_CUDA_RUNTIME_H

#include "internal.h"

/* Blocks run one after another, so they can share the memory. */
#undef __shared__
#define __shared__ static
#define __launch_bounds__(threads)
#define __syncthreads standin_barrier

template <typename T> static void standin_check_argument(const T &) {
}

/* A kernel may be given NULL; if it follows it, that is a crash here too. */
template <typename T> static void standin_check_argument(T *pointer) {
    REQUIRE(pointer == nullptr || standin_on_device(pointer, 1));
}

template <typename... Parameters, typename... Arguments>
static cudaError_t cudaLaunchKernelEx(const cudaLaunchConfig_t *config,
                                      void (*kernel)(Parameters...), Arguments... arguments) {
    (standin_check_argument(arguments), ...);
    const auto thread = [=] { kernel(arguments...); };
    const standin_work run = [](const void *copy) { (*static_cast<decltype(&thread)>(copy))(); };
    return standin_launch(config, run, &thread, sizeof thread);
}

#endif
