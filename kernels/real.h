/* The working precision of one translation unit: the build compiles kernels once for each. */
#ifndef RANKSPLIT_KERNELS_REAL_H
#define RANKSPLIT_KERNELS_REAL_H

#include <math.h>
#include <stdbool.h>

#ifdef RS_SINGLE
typedef float real;
#define RS_ABS fabsf
#else
typedef double real;
#define RS_ABS fabs
#endif

#ifdef __CUDACC__
#define RS_ENTRYWISE static __host__ __device__ __forceinline__
#else
#define RS_ENTRYWISE static inline __attribute__((always_inline))
#endif

#endif
