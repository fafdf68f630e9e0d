/* A batch's life: it is filled with samples, given what will split it, and split. */
#ifndef RANKSPLIT_STREAM_BATCH_H
#define RANKSPLIT_STREAM_BATCH_H

#include "src/stream/crew.h"
#include "src/stream/request.h"

typedef struct rs_batch {
    ranksplit_batch shown; /* first, since the caller's pointer is to it */
    rs_view samples;       /* its own copy, or the stream's while the stream works on it */
    int64_t room;          /* samples that the copy can hold */
    char *entries;
    uint8_t *marks;
    uint8_t *states;       /* NULL, or what the refit has made of each cell of these rows */
    struct rs_batch *next; /* in a queue */

    unsigned outputs;
    bool is_frames;
    int64_t period; /* row scores for each row */
    rs_shape shape; /* of a frame */
    int64_t min_area;
    int64_t matched_from;  /* the first frame that is matched to the stretch's reference */
    bool has_solved_parts; /* they are from a solve of all samples, not from the model */
    bool shows_low_rank;   /* the pictures are that L, and a threshold on what it leaves */
    bool is_split;
    rs_crew *crew;
    rs_stretch *stretch; /* NULL if no output needs a model */
} rs_batch;

/* Returns an empty batch that can hold copies of `room` samples, or NULL if memory is short. */
rs_batch *rs_batch_new(const rs_request *request, int64_t first, int64_t room);

/* Appends copies, for which there must be room. False if memory is short. */
bool rs_batch_add(rs_batch *batch, const rs_view *samples);

/* Sets what it is to be split with. solved is the info of the solve of all samples, or NULL. */
void rs_batch_assign(rs_batch *batch, const rs_request *request, unsigned outputs,
                     const ranksplit_info *solved, rs_crew *crew, rs_stretch *stretch);

/* Copies a byte for each entry of its samples. False if memory is short. */
bool rs_batch_keep_states(rs_batch *batch, const uint8_t *states);

/* Allocates the parts that are wanted, and L if needs_low_rank. False if memory is short. */
bool rs_batch_open_parts(rs_batch *batch, bool needs_low_rank);

/* The parts from sample `index` of the batch on. */
ranksplit_parts rs_batch_parts(const rs_batch *batch, int64_t index);

ranksplit_error rs_batch_split(rs_batch *batch, int threads, ranksplit_message *message);

void rs_batch_free(rs_batch *batch);

#endif
