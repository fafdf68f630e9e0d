/* Marks a function of a few numbers that both the host and a GPU inline into their loops. */
#ifndef RANKSPLIT_BASE_ENTRYWISE_H
#define RANKSPLIT_BASE_ENTRYWISE_H

#ifdef __CUDACC__
#define RS_ENTRYWISE static __host__ __device__ __forceinline__
#else
#define RS_ENTRYWISE static inline __attribute__((always_inline))
#endif

#endif
