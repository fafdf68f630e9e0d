#include "cli/apply/command.h"
#include "cli/bench/command.h"
#include "cli/command.h"
#include "cli/score/command.h"

const command *const all_commands[] = {
    &decompose_command, &apply_command, &score_command, &bench_command,
    &lasso_command,     &graph_command, &info_command,  NULL};
