/* Messages between the processes that mpirun has started. MPI is linked to a module, so that a
 * lone process never loads it. A failure of MPI itself ends all processes. */
#ifndef RANKSPLIT_CLI_CLUSTER_TRANSPORT_H
#define RANKSPLIT_CLI_CLUSTER_TRANSPORT_H

#include <stddef.h>
#include <stdint.h>

typedef struct place {
    int process;
    int processes;
    int process_on_machine;
    int processes_on_machine;
} place;

typedef struct transport {
    const char *program_version; /* first, so that a module of another release is recognised */
    place (*start)(void);
    void (*send)(int to, const void *bytes, size_t size);
    void (*receive)(int from, void *bytes, size_t size);
    void (*sum)(double *values, int64_t count);
    void (*finish)(void);
} transport;

#endif
