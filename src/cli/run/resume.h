/* Keeps the run's journal and, with --resume, takes over the pictures of the run before.
 *
 * A resumed run reads its input and learns its models again, since each depends on the one before.
 * It takes a frame's pictures over only if the frames and the models have come out the same, so its
 * files are those of an unbroken run, however the earlier one ended. */
#ifndef RANKSPLIT_CLI_RUN_RESUME_H
#define RANKSPLIT_CLI_RUN_RESUME_H

#include "cli/options.h"
#include "cli/output/parcel.h"
#include "io/results/journal.h"
#include "io/results/results_folder.h"

/* All zero is closed. */
typedef struct resumption {
    const results_folder *results;
    journal own;
    journal earlier; /* empty unless there is a run to go on from */
    uint64_t models; /* the digest of all models so far */
    int64_t stretches;
    atomic_llong reused; /* frames */
} resumption;

/* A digest of the flags that shape a result, in any order. */
uint64_t digest_of_flags(const option *options, char **arguments);

/* Refuses a partial result of other settings. Close it even if this fails. */
bool resume_open(resumption *self, const results_folder *results, uint64_t settings, failure *why);

/* Before the first batch is written. Refuses a partial result of another input. */
bool resume_begin(resumption *self, uint64_t first_input, failure *why);

/* Call this for each batch in turn, when it leaves the stream. It notes in the parcel whether its
 * pictures may be taken over. */
bool resume_meet(resumption *self, const ranksplit_stream *stream, parcel *next, failure *why);

/* Links all of the parcel's pictures from the earlier run, or none. Threads may do so at once. */
bool resume_take_pictures(resumption *self, const parcel *frames, int outputs);

/* Call this for each batch in turn, once it is written. */
bool resume_note_done(resumption *self, const parcel *written, failure *why);

/* The failure for an input that has turned out not to be the earlier run's. */
bool fail_to_resume(const resumption *self, const char *difference, failure *why);

void resume_close(resumption *self);

#endif
