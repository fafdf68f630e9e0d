/* Reads a pipe, a socket or a device, so that a signal can end the wait for it. */
#ifndef RANKSPLIT_IO_PIPE_H
#define RANKSPLIT_IO_PIPE_H

#include <stdatomic.h>
#include <stdbool.h>
#include <stdio.h>
#include <sys/types.h>

#define STANDARD_INPUT "/dev/stdin"

/* Once *stop is not 0, the input ends with the bytes that have arrived. stop may be NULL. */
typedef struct pipe_reader {
    int descriptor;
    const atomic_int *stop;
    bool is_stopped;
    size_t left; /* once it is stopped */
} pipe_reader;

/* False, with errno set, on failure. */
bool pipe_open(pipe_reader *self, const char *path, const atomic_int *stop);

/* As read(2). */
ssize_t pipe_read(pipe_reader *self, void *bytes, size_t size);

void pipe_close(pipe_reader *self);

/* As fopen for reading, but what is no regular file is read through a pipe_reader. */
FILE *open_file_or_pipe(const char *path, const atomic_int *stop);

#endif
