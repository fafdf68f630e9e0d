/* The processes that mpirun has started. Process 0 reads, writes and gives the orders; all solve.
 */
#ifndef RANKSPLIT_CLI_CLUSTER_CLUSTER_H
#define RANKSPLIT_CLI_CLUSTER_CLUSTER_H

#include "cli/cluster/share.h"
#include "cli/output/report.h"

/* All zero is a lone process. */
typedef struct cluster {
    share own;
    int64_t row_unit; /* processes get whole multiples of it: a pixel's channels stay together */
    int threads;      /* of each for the solve; 0 is its share of its machine */
} cluster;

/* Joins the other processes, if there are any and all have these arguments; else each has a job of
 * its own. Where that fails, only process 0 has why set. */
bool cluster_join(cluster *self, char *const *arguments, failure *why);

static inline bool cluster_is_joined(const cluster *self) {
    return self->own.net != NULL;
}

/* Only process 0 calls the functions below, except that all processes call cluster_leave. */

/* Sets each process's limit; 0 is its share of its machine. program_bytes is without MPI. */
void cluster_limit_memory(cluster *self, uint64_t bytes, double program_bytes);

/* Gives a process an order, waits for its reply, or both. Process 0 obeys while it waits. */
void cluster_order(const cluster *self, int process, const order *next);
reply cluster_await(cluster *self, int process, const order *next);
reply cluster_ask(cluster *self, int process, order next);

void cluster_report(cluster *self, report *out);

/* Process 0 dismisses the others. */
void cluster_leave(cluster *self);

#endif
