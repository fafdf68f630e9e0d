/* Prints documents on the program's commands, at build time. commands closes with NULL. */
#ifndef RANKSPLIT_DOCGEN_DOCGEN_H
#define RANKSPLIT_DOCGEN_DOCGEN_H

#include "cli/command.h"

void print_man_page(const command *const *commands);

/* The two functions that completion.bash calls. */
void print_completion_tables(const command *const *commands);

#endif
