#ifndef RANKSPLIT_CLI_SCORE_COMMAND_H
#define RANKSPLIT_CLI_SCORE_COMMAND_H

#include "cli/command.h"

extern const command score_command;

#endif
