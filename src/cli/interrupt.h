/* Ctrl-C: the first asks the work to stop, the second quits at once. */
#ifndef RANKSPLIT_CLI_INTERRUPT_H
#define RANKSPLIT_CLI_INTERRUPT_H

#include "io/results/results_folder.h"

void catch_interrupts(void);

/* Until this is called with NULL, the first Ctrl-C quits at once too: reading can block, and leaves
 * nothing worth keeping. The work folders, which must still be empty, are removed first. */
void quit_on_interrupt(const results_folder *results);

bool was_interrupted(void);

#endif
