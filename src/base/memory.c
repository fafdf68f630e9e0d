#include "src/base/memory.h"

#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

enum {
    CACHE_LINE = 64,
    HUGE_PAGE = 2 << 20
};

void *rs_allocate(int64_t rows, int64_t cols, size_t item_size) {
    size_t bytes = 0;
    if (rows < 0 || cols < 0 || __builtin_mul_overflow(rows, cols, &bytes) ||
        __builtin_mul_overflow(bytes, item_size, &bytes) || bytes > PTRDIFF_MAX) {
        return NULL;
    }
    const size_t alignment = bytes >= HUGE_PAGE ? HUGE_PAGE : CACHE_LINE;
    void *memory = NULL;
    if (posix_memalign(&memory, alignment, bytes > 0 ? bytes : 1) != 0) {
        return NULL;
    }
#ifdef MADV_HUGEPAGE
    if (alignment == HUGE_PAGE) {
        /* Only advice: it saves page faults where the system follows it. */
        (void)madvise(memory, bytes - bytes % HUGE_PAGE, MADV_HUGEPAGE);
    }
#endif
    return memory;
}

void *rs_allocate_zeros(int64_t rows, int64_t cols, size_t item_size) {
    void *memory = rs_allocate(rows, cols, item_size);
    if (memory != NULL) {
        memset(memory, 0, (size_t)rows * (size_t)cols * item_size);
    }
    return memory;
}
