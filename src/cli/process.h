/* The threads and memory of the process itself. */
#ifndef RANKSPLIT_CLI_PROCESS_H
#define RANKSPLIT_CLI_PROCESS_H

#include "io/input.h"

/* For reading and writing; 0 is all usable cores. Returns their number. */
int use_threads(int threads);

/* The bytes that the program itself takes: code, stacks and the buffers of BLAS. */
double program_memory(const input *in, int outputs);

/* What one stage has freed must not count against the next. */
void return_free_memory(void);

#endif
