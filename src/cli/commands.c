#include "cli/command.h"
#include "cli/score/command.h"

const command *const all_commands[] = {&decompose_command, &score_command, &lasso_command,
                                       &graph_command,     &info_command,  NULL};
