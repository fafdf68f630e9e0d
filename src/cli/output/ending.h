/* How the end of a solve is told, by any command. */
#ifndef RANKSPLIT_CLI_OUTPUT_ENDING_H
#define RANKSPLIT_CLI_OUTPUT_ENDING_H

#include "cli/command.h"

#include <ranksplit/ranksplit.h>

/* Warns unless it converged. where follows "after max_iter iterations", and may be empty. */
bool warn_if_unfinished(name_list *warnings, ranksplit_status status, double gap, double tol,
                        int64_t max_iter, const char *where, failure *why);

/* A line of the summary. */
void print_status(ranksplit_status status, int64_t iterations, double gap);

exit_status exit_status_for(ranksplit_status status);

#endif
