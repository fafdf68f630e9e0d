#include "src/base/buffer.h"

#include <stdint.h>
#include <sys/mman.h> /* mremap needs _GNU_SOURCE, which the build sets for this file */

static const size_t huge_page = (size_t)2 << 20;

static size_t whole_huge_pages(size_t size) {
    return (size + huge_page - 1) / huge_page * huge_page;
}

bool buffer_reserve(buffer *block, size_t count, size_t item_size) {
    size_t size = 0;
    if (__builtin_mul_overflow(count, item_size, &size) || size > PTRDIFF_MAX / 2)
        return false;
    if (size <= block->capacity)
        return true;
    const size_t grown = block->capacity + block->capacity / 8;
    size = whole_huge_pages(size > grown ? size : grown);
    void *bytes =
        block->bytes ? mremap(block->bytes, block->capacity, size, MREMAP_MAYMOVE)
                     : mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (bytes == MAP_FAILED)
        return false;
    if (size > huge_page) /* a small input should not pay for clearing a whole one */
        (void)madvise(bytes, size, MADV_HUGEPAGE); /* only a hint */
    *block = (buffer){bytes, size};
    return true;
}

void buffer_trim(buffer *block, size_t size) {
    size = whole_huge_pages(size);
    if (size > 0 && size < block->capacity &&
        munmap(block->bytes + size, block->capacity - size) == 0)
        block->capacity = size;
}

void buffer_free(buffer *block) {
    if (block->bytes)
        munmap(block->bytes, block->capacity);
    *block = (buffer){0};
}
