#ifndef RANKSPLIT_CLI_APPLY_COMMAND_H
#define RANKSPLIT_CLI_APPLY_COMMAND_H

#include "cli/command.h"

extern const command apply_command;

#endif
