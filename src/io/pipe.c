#include "io/pipe.h"

#include "io/files.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

bool pipe_open(pipe_reader *self, const char *path, const atomic_int *stop) {
    /* A socket cannot be opened by its name, and a named pipe would block until it has a writer. */
    const int descriptor = strcmp(path, STANDARD_INPUT) == 0
                               ? fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0)
                               : open(path, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
    *self = (pipe_reader){descriptor, .stop = stop};
    return descriptor >= 0;
}

/* Any thread may get the signal, so the wait looks at the flag now and then. */
static void await_bytes(pipe_reader *self) {
    const int milliseconds = 50;
    struct pollfd wanted = {self->descriptor, POLLIN, 0};
    while (!(self->stop && *self->stop))
        if (poll(&wanted, 1, milliseconds) > 0)
            return;
    int waiting = 0;
    self->is_stopped = true;
    self->left = ioctl(self->descriptor, FIONREAD, &waiting) == 0 ? (size_t)waiting : 0;
}

ssize_t pipe_read(pipe_reader *self, void *bytes, size_t size) {
    ssize_t given = 0;
    do {
        if (!self->is_stopped)
            await_bytes(self);
        const size_t most = self->is_stopped && self->left < size ? self->left : size;
        given = most > 0 ? read(self->descriptor, bytes, most) : 0;
    } while (given < 0 && (errno == EINTR || (errno == EAGAIN && !self->is_stopped)));
    self->left -= self->is_stopped && given > 0 ? (size_t)given : 0;
    return given;
}

void pipe_close(pipe_reader *self) {
    close(self->descriptor);
}

static ssize_t read_cookie(void *reader, char *bytes, size_t size) {
    return pipe_read(reader, bytes, size);
}

static int close_cookie(void *reader) {
    pipe_close(reader);
    free(reader);
    return 0;
}

FILE *open_file_or_pipe(const char *path, const atomic_int *stop) {
    if (path_is_file(path))
        return fopen(path, "rb");
    pipe_reader *reader = malloc(sizeof *reader);
    if (!reader || !pipe_open(reader, path, stop)) {
        free(reader);
        return NULL;
    }
    /* It needs _GNU_SOURCE, which the build sets for this file. */
    FILE *file = fopencookie(reader, "rb",
                             (cookie_io_functions_t){.read = read_cookie, .close = close_cookie});
    if (!file)
        close_cookie(reader);
    return file;
}
