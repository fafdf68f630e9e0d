/* Ctrl-C: the first asks the work to stop, the second quits at once. */
#ifndef RANKSPLIT_CLI_INTERRUPT_H
#define RANKSPLIT_CLI_INTERRUPT_H

#include <stdbool.h>

void catch_interrupts(void);

/* Until this is called with NULL, the first Ctrl-C quits at once too: reading can block, and leaves
 * nothing worth keeping. These folders, which close with NULL, are removed first if they are empty.
 */
void quit_on_interrupt(const char *const *folders);

bool was_interrupted(void);

#endif
