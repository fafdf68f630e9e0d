/* Ctrl-C: the first asks the work to stop, the second quits at once. */
#ifndef RANKSPLIT_CLI_INTERRUPT_H
#define RANKSPLIT_CLI_INTERRUPT_H

#include <stdbool.h>

void catch_interrupts(void);
bool was_interrupted(void);

#endif
