/* Follows solves: the progress bar, Ctrl-C, the trace and the page's curve. */
#ifndef RANKSPLIT_CLI_RUN_WATCHER_H
#define RANKSPLIT_CLI_RUN_WATCHER_H

#include "cli/output/page/page.h"
#include "cli/progress.h"
#include "cli/run/forecast.h"

#define TRACE_HEADER "iteration,rank,objective,gap,residual,penalty,seconds,window\n"

typedef struct watcher {
    progress *bar;
    const ranksplit_settings *settings; /* of the solves, with their defaults filled in */
    bool lets_finish;                   /* Ctrl-C does not cut a solve short */
    const bool *awaits_input;           /* NULL, or true while Ctrl-C only ends the input */
    FILE *trace;                        /* unless NULL, gets a line for each iteration */
    int64_t window;                     /* for those lines */
    page *page;                         /* unless NULL, gets the convergence curve */

    forecast remaining;
    double done; /* the share shown; it never goes back within a solve */
} watcher;

/* A ranksplit_progress_fn, whose context is a watcher. */
int watch_iteration(const ranksplit_progress *state, void *context);

/* The way out of a failed solve, to follow the library's message. It may be empty. */
const char *way_out_of(ranksplit_error error, bool is_frames);

#endif
