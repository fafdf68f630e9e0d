/* The library's allocations, whose sizes are checked for overflow. */
#ifndef RANKSPLIT_BASE_MEMORY_H
#define RANKSPLIT_BASE_MEMORY_H

#include <stddef.h>
#include <stdint.h>

/* Uninitialised memory for rows x cols items, aligned for any vector; release it with free.
 * NULL if the size overflows or memory is short. An empty array is not an error. */
void *rs_allocate(int64_t rows, int64_t cols, size_t item_size);

/* The same, filled with zeros. */
void *rs_allocate_zeros(int64_t rows, int64_t cols, size_t item_size);

#endif
