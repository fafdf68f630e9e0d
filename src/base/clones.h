/* The mark for a function that is compiled once for each instruction set. */
#ifndef RANKSPLIT_BASE_CLONES_H
#define RANKSPLIT_BASE_CLONES_H

#include <stdlib.h> /* defines __GLIBC__, whose loader picks the clone */

/* Compiles a hot loop for AVX2 as well. Only for static functions: GCC exports other clones. */
#if defined(__x86_64__) && defined(__GLIBC__) && defined(__GNUC__) && !defined(__clang__)
#define RS_CLONED __attribute__((target_clones("avx2", "default")))
#else
#define RS_CLONED
#endif

#endif
