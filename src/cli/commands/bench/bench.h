/* One run of `ranksplit bench`. */
#ifndef RANKSPLIT_CLI_COMMANDS_BENCH_BENCH_H
#define RANKSPLIT_CLI_COMMANDS_BENCH_BENCH_H

#include "cli/progress.h"
#include "io/dataset.h"

#include <ranksplit/ranksplit.h>

/* In the order of running: the others are compared with the reference. */
enum {
    BENCH_REFERENCE,
    BENCH_CPU,
    BENCH_CUDA,
    BENCH_BACKENDS
};

typedef struct timing {
    ranksplit_backend backend;
    bool wanted;
    bool failed;
    failure obstacle;         /* why there is no result */
    ranksplit_result *result; /* of the fastest run */
    double start_seconds;     /* to load the back end, once a process */
    double difference;        /* ||L - the reference's||_F, relative; NaN without a reference */
} timing;

typedef struct bench {
    dataset data;
    ranksplit_settings settings;
    int64_t repeats;
    timing timings[BENCH_BACKENDS];
    progress bar;
} bench;

/* synthetic.c: a seeded matrix that is like 8-bit video. */
bool make_synthetic(dataset *data, int64_t rows, int64_t cols, failure *why);

/* measure.c: false if the problem itself cannot be solved, or on Ctrl-C. */
bool time_backends(bench *job, failure *why);

/* print.c */
void print_timings(const bench *job);
bool print_timings_as_json(const bench *job, failure *why);

#endif
