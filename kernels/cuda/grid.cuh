/* Every kernel runs on a line of blocks, whose threads stride over the items. */
#ifndef RANKSPLIT_KERNELS_CUDA_GRID_CUH
#define RANKSPLIT_KERNELS_CUDA_GRID_CUH

#include <cuda_runtime.h>

#include "kernels/cuda/launchers.h"
#include "src/base/minmax.h"

constexpr int BLOCK_THREADS = 256;

#define KERNEL static __global__ void __launch_bounds__(BLOCK_THREADS)

#define FOR_EACH_ITEM(i, count)                                                                    \
    for (int64_t i = (int64_t)blockIdx.x * BLOCK_THREADS + threadIdx.x; i < (count);               \
         i += (int64_t)gridDim.x * BLOCK_THREADS)

template <typename... Parameters, typename... Arguments>
static cudaError_t launch(rs_queue queue, int64_t threads, void (*kernel)(Parameters...),
                          Arguments... arguments) {
    cudaLaunchConfig_t config = {};
    config.gridDim =
        dim3((unsigned)rs_min(rs_divide_up(threads, BLOCK_THREADS), queue.most_blocks));
    config.blockDim = dim3(BLOCK_THREADS);
    config.stream = queue.stream;
    return cudaLaunchKernelEx(&config, kernel, arguments...);
}

#endif
