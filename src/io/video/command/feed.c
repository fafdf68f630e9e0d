#include "io/video/command/feed.h"

#include <errno.h>
#include <stdint.h>
#include <string.h>

enum {
    PORTION = 1 << 16,
    MOST_KEPT = 64 << 20
}; /* bytes */

bool feed_open(pipe_feed *self, const char *path, const atomic_int *stop) {
    *self = (pipe_feed){.keeps_all = true};
    return pipe_open(&self->pipe, path, stop);
}

void feed_refill(pipe_feed *self) {
    if (!self->keeps_all) {
        self->length = self->sent = 0;
        buffer_trim(&self->held, PORTION);
    }
    const bool has_room = buffer_reserve(&self->held, self->length + PORTION, 1);
    const ssize_t given =
        has_room ? pipe_read(&self->pipe, self->held.bytes + self->length, PORTION) : -1;
    self->error = given >= 0 ? 0 : has_room ? errno : ENOMEM;
    self->has_ended = given <= 0;
    self->length += given > 0 ? (size_t)given : 0;
}

bool feed_is_spent(const pipe_feed *self) {
    return self->sent == self->length &&
           (self->has_ended || (self->keeps_all && self->length >= MOST_KEPT));
}

void feed_rewind(pipe_feed *self) {
    self->sent = 0;
    self->keeps_all = false;
}

/* The file is a row of boxes, each of which starts with its size and its name. */
bool feed_has_late_index(const pipe_feed *self) {
    const size_t head = 8;
    const size_t ffmpeg_buffer = 1 << 15;
    if (self->length < head || memcmp(self->held.bytes + 4, "ftyp", 4) != 0)
        return false;
    for (size_t at = 0; at + head <= self->length;) {
        const uint8_t *box = self->held.bytes + at;
        const size_t size = (size_t)box[0] << 24 | (size_t)box[1] << 16 | box[2] << 8 | box[3];
        if (memcmp(box + 4, "mdat", 4) == 0)
            return self->length > ffmpeg_buffer;
        if (memcmp(box + 4, "moov", 4) == 0 || size < head || size > self->length - at)
            break;
        at += size;
    }
    return false;
}

void feed_close(pipe_feed *self) {
    pipe_close(&self->pipe);
    buffer_free(&self->held);
}
