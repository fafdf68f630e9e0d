/* Progress on standard error: a bar on a terminal, and a line now and then in a log. */
#ifndef RANKSPLIT_CLI_PROGRESS_H
#define RANKSPLIT_CLI_PROGRESS_H

#include <stdbool.h>
#include <stdint.h>

typedef struct progress {
    bool quiet;
    bool on_terminal;
    bool bar_is_visible;
    const char *stage;
    double started; /* the stage, by seconds_now */
    double last_shown;
    int64_t done_before; /* steps that progress_count is not to put down to this stage */
} progress;

double seconds_now(void);

progress progress_new(bool quiet);
void progress_begin(progress *bar, const char *stage);

/* done is a share, from 0 to 1. It and seconds_left are NaN if unknown. */
void progress_show(progress *bar, double done, double seconds_left, const char *detail);

/* For steps of equal cost; total is 0 if unknown. */
void progress_count(progress *bar, const char *unit, int64_t done, int64_t total);

/* Wipes the bar, and returns the stage's seconds. */
double progress_end(progress *bar);

#endif
