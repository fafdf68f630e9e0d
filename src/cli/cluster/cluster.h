/* The ranks that mpirun has started. Rank 0 reads, writes and gives the orders; all solve. */
#ifndef RANKSPLIT_CLI_CLUSTER_CLUSTER_H
#define RANKSPLIT_CLI_CLUSTER_CLUSTER_H

#include "cli/cluster/share.h"
#include "cli/output/report.h"

/* All zero is a lone process. */
typedef struct cluster {
    share own;
    int64_t row_unit; /* ranks get whole multiples of it: a pixel's channels stay together */
} cluster;

/* The columns of a store: each rank has a band of their rows. */
typedef struct banded {
    store store;
    int64_t rows;
    size_t item_size;
} banded;

/* Joins the other ranks, if there are any and all have these arguments; else each has a job of its
 * own. Where that fails, only rank 0 has why set. */
bool cluster_join(cluster *self, char *const *arguments, failure *why);

static inline bool cluster_is_joined(const cluster *self) {
    return self->own.net != NULL;
}

/* The rest is for rank 0, but for cluster_leave. */

/* Sets each rank's limit; 0 is its share of its machine. program_bytes is without MPI. */
void cluster_limit_memory(cluster *self, uint64_t bytes, double program_bytes);

/* Appends rows from `first` on to the ranks that hold them. A row has `width` items: 1 for a
 * column. */
bool cluster_deal(cluster *self, banded to, int64_t first, int64_t count, int64_t width,
                  const void *items, failure *why);

/* Collects rows from `first` on of a column of a column-major store. */
void cluster_gather(cluster *self, banded from, int64_t column, int64_t first, int64_t count,
                    void *items);

/* Keeps the first of each pixel's three channels. */
void cluster_to_grey(cluster *self, size_t item_size);

/* As ranksplit_decompose, for the matrix of this shape that has been dealt. The result is of rank
 * 0's rows, and the error that of the first rank that caused one. */
ranksplit_error cluster_decompose(cluster *self, const ranksplit_matrix *shape,
                                  const ranksplit_settings *settings, ranksplit_result **result,
                                  ranksplit_message *message);

void cluster_report(cluster *self, report *out);

/* Rank 0 dismisses the others. */
void cluster_leave(cluster *self);

#endif
