/* The threads and memory of the process itself. */
#ifndef RANKSPLIT_CLI_PROCESS_H
#define RANKSPLIT_CLI_PROCESS_H

#include <stdbool.h>

/* Sets the threads that read and write, where 0 is all usable cores. Returns their number. */
int use_threads(int threads);

/* Batches that are split or written at a time: one for each thread, and two that wait for one. */
int parcels_under_way(void);

/* The bytes that the program itself takes: code, stacks and the buffers of BLAS. */
double program_memory(bool loads_ffmpeg);

/* Gives freed memory back to the system, so that what one stage has used does not count against the
 * next. */
void return_free_memory(void);

#endif
