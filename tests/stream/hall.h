/* A drawn clip of a square that crosses a wall in changing light, and a stream's results for it. */
#ifndef RANKSPLIT_TESTS_STREAM_HALL_H
#define RANKSPLIT_TESTS_STREAM_HALL_H

#include "unit.h"

#include <ranksplit/stream.h>
#include <stdbool.h>

enum {
    WIDTH = 40,
    HEIGHT = 24,
    PIXELS = WIDTH * HEIGHT,
    FRAMES = 150,
    ENTRIES = PIXELS * FRAMES
};

typedef struct hall {
    uint8_t frames[ENTRIES];
    uint8_t truth[ENTRIES];
    float wall[ENTRIES];
} hall;

const hall *draw_hall(void);

/* For its frames, with masks and backgrounds. */
ranksplit_stream_settings hall_settings(void);

ranksplit_matrix hall_frames(int64_t first, int64_t count);

/* As a ranksplit_peek_fn. A context points to the number of frames that it admits to. */
int peek_at_hall(const int64_t *frames, int64_t count, void *entries, void *context);

typedef struct outcome {
    int64_t frames; /* that have come out, in order */
    int64_t most_held;
    uint8_t masks[ENTRIES];
    float backgrounds[ENTRIES];
    float low_rank[ENTRIES];
    float sparse[ENTRIES];
    float noise[ENTRIES];
} outcome;

void keep_batch(outcome *kept, ranksplit_batch *batch);

ranksplit_error take_all(ranksplit_stream *stream, outcome *kept);

/* Feeds the first so many frames, some at a time, ends the stream, and takes all. */
ranksplit_error run_stream(ranksplit_stream *stream, int64_t frames, int64_t at_a_time,
                           outcome *kept);

double f_measure(const outcome *kept);

#endif
