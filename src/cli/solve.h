/* Runs the solver on a dataset, with a progress bar, Ctrl-C and the trace. */
#ifndef RANKSPLIT_CLI_SOLVE_H
#define RANKSPLIT_CLI_SOLVE_H

#include "cli/progress.h"
#include "io/dataset.h"

#include <ranksplit/ranksplit.h>

/* trace, unless NULL, gets a CSV header and a line for each iteration. */
bool solve(const dataset *data, ranksplit_settings settings, FILE *trace, progress *bar,
           ranksplit_result **result, failure *why);

#endif
