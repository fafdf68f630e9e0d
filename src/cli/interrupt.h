/* Ctrl-C, SIGTERM and SIGHUP: the first asks the work to stop, the second quits at once. */
#ifndef RANKSPLIT_CLI_INTERRUPT_H
#define RANKSPLIT_CLI_INTERRUPT_H

#include "io/results/results_folder.h"

#include <stdatomic.h>

void catch_interrupts(void);

/* Until this is called with NULL, the first one quits at once too, since the first reading of a
 * file leaves nothing worth keeping. The work folders, which must still be empty, are removed
 * first. */
void quit_on_interrupt(const results_folder *results);

bool was_interrupted(void);

/* The first signal's number, or 0, for a reader that waits. */
const atomic_int *interrupt_flag(void);

/* The exit status after an interrupt: 128 plus the signal's number, as a shell has it. */
int interrupted_status(void);

#endif
