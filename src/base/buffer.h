/* A large block of memory on huge pages, which grows without being copied. */
#ifndef RANKSPLIT_BASE_BUFFER_H
#define RANKSPLIT_BASE_BUFFER_H

#include <stdbool.h>
#include <stddef.h>

/* The library and the program each compile it. All zero is an empty buffer. */
typedef struct buffer {
    unsigned char *bytes;
    size_t capacity;
} buffer;

/* Makes room for count items and keeps the contents; bytes may move. Pages take memory only once
 * they are written. False, with the buffer unchanged, if the size overflows or is refused. */
bool buffer_reserve(buffer *block, size_t count, size_t item_size);

/* Gives back the memory beyond the first size bytes. */
void buffer_trim(buffer *block, size_t size);

void buffer_free(buffer *block);

#endif
