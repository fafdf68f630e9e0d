/* How much memory a run may take. */
#ifndef RANKSPLIT_IO_MEMORY_LIMIT_H
#define RANKSPLIT_IO_MEMORY_LIMIT_H

#include "io/failure.h"

#include <stdint.h>

/* All zero is no limit. */
typedef struct memory_limit {
    uint64_t bytes;
    const char *origin; /* completes "but ... 4.0 GiB" */
} memory_limit;

/* The least of requested (0 for none), the machine's free memory, the container's limit and the
 * process's own. */
memory_limit memory_limit_find(uint64_t requested);

/* The least that a process's control groups and those above them can spare, or UINT64_MAX.
 * membership is like /proc/self/cgroup, and root like /sys/fs/cgroup. */
uint64_t container_memory(const char *membership, const char *root);

/* The bytes that ulimit -v and ulimit -d let the process map yet; UINT64_MAX for no limit. */
uint64_t spare_address_space(void);

/* Refuses a need, in bytes, that passes the limit: "cannot ACTION 'PATH': ...; WAY_OUT". */
bool memory_check(memory_limit limit, double need, const char *action, const char *path,
                  const char *way_out, failure *why);

#endif
