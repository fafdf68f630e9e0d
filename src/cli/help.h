/* The texts of --help, on standard output. */
#ifndef RANKSPLIT_CLI_HELP_H
#define RANKSPLIT_CLI_HELP_H

#include "cli/command.h"

/* commands closes with NULL. */
void print_program_help(const command *const *commands);

void print_command_help(const command *self);

#endif
