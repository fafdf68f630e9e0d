/* Runs the solver on a dataset, with a progress bar, Ctrl-C and the trace. */
#ifndef RANKSPLIT_CLI_SOLVE_H
#define RANKSPLIT_CLI_SOLVE_H

#include "cli/cluster/cluster.h"
#include "cli/output/page/page.h"
#include "cli/progress.h"
#include "io/dataset.h"

#include <ranksplit/ranksplit.h>

#define TRACE_HEADER "iteration,rank,objective,gap,residual,penalty,seconds,window\n"

/* Where a solve runs, and what is kept of its course. */
typedef struct solve_context {
    FILE *trace;           /* unless NULL, gets a line for each iteration */
    int64_t window;        /* for those lines */
    page *page;            /* unless NULL, gets the convergence curve */
    cluster *ranks;        /* unless NULL, they hold the rows, and the dataset only has the shape */
    ranksplit_error error; /* set by the solve */
} solve_context;

/* context may be NULL. */
bool solve(const dataset *data, ranksplit_settings settings, solve_context *context, progress *bar,
           ranksplit_result **result, failure *why);

#endif
