/* Lets the program run under ulimit -v or -d. OpenBLAS maps a large buffer for each thread that
 * calls it, and where it cannot, it tries again for ever. So the buffers are taken at the start,
 * for as many threads as they fit for. */
#ifndef RANKSPLIT_CLI_ADDRESS_SPACE_H
#define RANKSPLIT_CLI_ADDRESS_SPACE_H

#include "io/failure.h"

/* Must run before OpenBLAS has started its own threads, so before any library's constructor. Under
 * a limit, it starts the program anew with the threads bounded by its environment. */
void restart_within_address_limit(int count, char **words, char **environment);

/* Does nothing without a limit. */
bool reserve_blas_buffers(failure *why);

#endif
