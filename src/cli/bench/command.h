#ifndef RANKSPLIT_CLI_BENCH_COMMAND_H
#define RANKSPLIT_CLI_BENCH_COMMAND_H

#include "cli/command.h"

extern const command bench_command;

#endif
