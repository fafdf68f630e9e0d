/* How long work should take on the CPU and on a GPU, counted from its operations and bytes.
 *
 * Nothing is timed, so the same problem on the same machine always gets the same answer. The CPU's
 * rates are measured ones. A card's are shares of its peak rates, and have not been measured. */
#ifndef RANKSPLIT_BACKEND_COSTS_H
#define RANKSPLIT_BACKEND_COSTS_H

#include "src/backend/backend.h"

/* The rates at which a GPU is expected to work. */
typedef struct rs_rates {
    double single_flops; /* operations a second */
    double double_flops;
    double memory_bytes;   /* a second, within the device */
    double bus_bytes;      /* a second, between host and device */
    double call_seconds;   /* for a launch or a call of cuBLAS, however little it does */
    double column_seconds; /* for each column of an eigenproblem, which cuSOLVER takes in turn */
} rs_rates;

/* double_ratio is how many times as fast single precision is; peak_bytes is the memory's rate. */
rs_rates rs_card_rates(int multiprocessors, int double_ratio, double peak_bytes);

/* Those of a card that computes in no time, but is still called and fed over the bus. */
rs_rates rs_ideal_rates(void);

/* What a solve is expected to take, before it starts. */
typedef struct rs_work {
    int64_t width; /* of the sketch */
    double iterations;
    double certificates;
} rs_work;

/* is_exact says that the problem has no noise term. */
rs_work rs_expect_work(const rs_problem *problem, const ranksplit_settings *settings,
                       bool is_exact);

/* How a problem lies in a device's memory. */
typedef struct rs_fit {
    int64_t batches;
    double streamed_share; /* of the bytes of a pass, which cross the bus */
    bool is_whole;         /* no batch is streamed */
} rs_fit;

double rs_cpu_seconds(const rs_problem *problem, const rs_work *work);

/* On a device that is open already. */
double rs_gpu_seconds(const rs_problem *problem, const rs_work *work, const rs_rates *rates,
                      rs_fit fit);

/* Whether the host is faster at the subspace step of this width, and at the norm of a certificate,
 * although the small matrices must then cross the bus. */
bool rs_host_steps_faster(const rs_rates *rates, int64_t cols, int64_t width, int64_t threads);
bool rs_host_certifies_faster(const rs_rates *rates, int64_t cols);

#endif
