#include "io/results/journal.h"

#include <errno.h>
#include <fcntl.h>
#include <isa-l/crc64.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

/* The head and the entries follow it, in this machine's byte order. */
static const char mark[32] = "ranksplit " PROGRAM_VERSION " journal\n";

uint64_t digest_of(uint64_t before, const void *bytes, size_t size) {
    return size > 0 ? crc64_ecma_refl(before, bytes, size) : before;
}

bool journal_read(journal *self, const char *folder) {
    *self = (journal){0};
    failure ignored;
    FILE *file = path_join(&self->path, folder, JOURNAL_NAME, &ignored)
                     ? fopen(self->path.text, "rb")
                     : NULL;
    char start[sizeof mark];
    bool ok = file && fread(start, sizeof start, 1, file) == 1 &&
              memcmp(start, mark, sizeof mark) == 0 &&
              fread(&self->head, sizeof self->head, 1, file) == 1;
    for (journal_entry entry; ok && fread(&entry, sizeof entry, 1, file) == 1;) {
        ok = buffer_reserve(&self->entries, (size_t)self->entry_count + 1, sizeof entry);
        if (ok)
            ((journal_entry *)self->entries.bytes)[self->entry_count++] = entry;
    }
    if (file)
        fclose(file);
    return ok;
}

uint64_t journal_models_at(const journal *self, int64_t frame) {
    const journal_entry *entries = (const journal_entry *)self->entries.bytes;
    int64_t before = 0; /* the entries that start at or before the frame */
    for (int64_t most = self->entry_count; before < most;) {
        const int64_t middle = (before + most) / 2;
        if (entries[middle].first <= frame)
            before = middle + 1;
        else
            most = middle;
    }
    return before > 0 ? entries[before - 1].models : 0;
}

static bool write_at(const journal *self, const void *bytes, size_t size, size_t place,
                     failure *why) {
    errno = ENOSPC; /* the cause of a short write */
    return pwrite(self->descriptor, bytes, size, (off_t)place) == (ssize_t)size ||
           FAIL_SYSTEM(why, "write", self->path.text);
}

bool journal_create(journal *self, const char *folder, failure *why) {
    if (!path_join(&self->path, folder, JOURNAL_NAME, why))
        return false;
    self->descriptor = open(self->path.text, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
    self->is_open = self->descriptor >= 0;
    return (self->is_open || FAIL_SYSTEM(why, "create", self->path.text)) &&
           write_at(self, mark, sizeof mark, 0, why) && journal_write_head(self, why);
}

bool journal_write_head(const journal *self, failure *why) {
    return write_at(self, &self->head, sizeof self->head, sizeof mark, why);
}

bool journal_add(journal *self, journal_entry entry, failure *why) {
    const size_t place = sizeof mark + sizeof self->head + self->entry_count++ * sizeof entry;
    return write_at(self, &entry, sizeof entry, place, why);
}

void journal_close(journal *self) {
    if (self->is_open)
        close(self->descriptor);
    buffer_free(&self->entries);
    self->is_open = false;
}
