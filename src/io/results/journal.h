/* What a run has finished so far, so that another can go on from there. The file stays in a result
 * only if that is partial. A digest is a CRC-64. */
#ifndef RANKSPLIT_IO_RESULTS_JOURNAL_H
#define RANKSPLIT_IO_RESULTS_JOURNAL_H

#include "base/buffer.h"
#include "io/names.h"

#include <stdint.h>

#define JOURNAL_NAME ".ranksplit-resume"

uint64_t digest_of(uint64_t before, const void *bytes, size_t size);

typedef struct journal_head {
    uint64_t settings;    /* a digest of the flags that shape the result */
    uint64_t first_input; /* of the first frame or row, and of the other inputs */
    int64_t done;         /* frames or rows whose results are written */
    uint64_t inputs;      /* of those frames */
} journal_head;

/* From this frame on, the pictures come from models with this digest. */
typedef struct journal_entry {
    int64_t first;
    uint64_t models;
} journal_entry;

/* All zero is closed. */
typedef struct journal {
    journal_head head;
    int64_t entry_count;
    buffer entries; /* of one that was read */
    bool is_open;   /* for writing */
    int descriptor;
    file_path path;
} journal;

/* False if the folder has none that this release can read. Close it either way. */
bool journal_read(journal *self, const char *folder);

/* The digest of the models that made this frame's pictures; 0 if there is none. */
uint64_t journal_models_at(const journal *self, int64_t frame);

/* Creates the file, with the head as it is. */
bool journal_create(journal *self, const char *folder, failure *why);

/* Each goes to the file at once, so that it outlasts a kill. */
bool journal_write_head(const journal *self, failure *why);
bool journal_add(journal *self, journal_entry entry, failure *why);

void journal_close(journal *self);

#endif
