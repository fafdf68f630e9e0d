#include "cli/progress.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <time.h>
#include <unistd.h>

double seconds_now(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

progress progress_new(bool quiet) {
    const char *terminal = getenv("TERM");
    const bool can_erase = !terminal || strcmp(terminal, "dumb") != 0;
    return (progress){.quiet = quiet, .on_terminal = isatty(STDERR_FILENO) && can_erase};
}

void progress_begin(progress *bar, const char *stage) {
    bar->stage = stage;
    bar->done_before = 0;
    bar->started = bar->last_shown = seconds_now();
    if (bar->on_terminal)
        progress_show(bar, NAN, NAN, "");
}

static int terminal_width(void) {
    struct winsize size = {0};
    return ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col > 0 ? size.ws_col : 80;
}

static void describe_time_left(double seconds, char *text, size_t size) {
    if (!isfinite(seconds))
        text[0] = '\0';
    else if (seconds < 100)
        snprintf(text, size, ", %.0f s left", ceil(seconds));
    else if (seconds < 6000)
        snprintf(text, size, ", %.0f min left", seconds / 60);
    else
        snprintf(text, size, ", %.1f h left", seconds / 3600);
}

void progress_show(progress *bar, double done, double seconds_left, const char *detail) {
    const double now = seconds_now();
    const double pause = bar->on_terminal ? (bar->bar_is_visible ? 0.1 : 0) : 10;
    if (bar->quiet || now - bar->last_shown < pause)
        return;
    bar->last_shown = now;
    char left[32];
    describe_time_left(seconds_left, left, sizeof left);
    if (!bar->on_terminal) {
        fprintf(stderr, "%s: %s%s\n", bar->stage, detail, left);
        return;
    }
    char cells[] = "                  ";
    memset(cells, '#', (size_t)(fmin(fmax(done, 0), 1) * (double)strlen(cells)));
    char line[256];
    snprintf(line, sizeof line, "%s [%s] %s%s", bar->stage, cells, detail, left);
    fprintf(stderr, "\r%.*s\x1b[K", terminal_width() - 1, line); /* a wrapped line would stay */
    bar->bar_is_visible = true;
}

void progress_count(progress *bar, const char *unit, int64_t done, int64_t total) {
    char detail[96];
    double share = NAN;
    if (done <= total) {
        share = (double)done / (double)total;
        snprintf(detail, sizeof detail, "%s %" PRId64 " of %" PRId64, unit, done, total);
    } else {
        snprintf(detail, sizeof detail, "%s %" PRId64, unit, done);
    }
    const double pace = (seconds_now() - bar->started) / (double)(done - bar->done_before);
    progress_show(bar, share, done <= total ? pace * (double)(total - done) : NAN, detail);
}

double progress_end(progress *bar) {
    if (bar->bar_is_visible)
        fputs("\r\x1b[K", stderr);
    bar->bar_is_visible = false;
    return seconds_now() - bar->started;
}
