#include "cli/run/watcher.h"

#include "cli/interrupt.h"

#include <inttypes.h>
#include <math.h>

int watch_iteration(const ranksplit_progress *state, void *context) {
    watcher *watch = context;
    if (state->iteration == 1) {
        watch->remaining =
            (forecast){.tol = watch->settings->tol, .max_iter = watch->settings->max_iter};
        watch->done = 0;
    }
    if (watch->page)
        page_add_iteration(watch->page, state);
    if (watch->trace)
        fprintf(watch->trace, "%" PRId64 ",%" PRId64 ",%.17g,%.17g,%.17g,%.17g,%.6f,%" PRId64 "\n",
                state->iteration, state->rank, state->objective, state->gap, state->residual,
                state->penalty, state->seconds, watch->window);
    const double left = forecast_update(&watch->remaining, state->gap, state->seconds);
    const double gap_share = state->gap > 0 ? log(state->gap) / log(watch->remaining.tol) : 0;
    const double step_share = (double)state->iteration / (double)watch->remaining.max_iter;
    watch->done = fmax(watch->done, fmax(gap_share, step_share));
    char detail[96];
    snprintf(detail, sizeof detail, "iteration %" PRId64 ", gap %.1e, rank %" PRId64,
             state->iteration, state->gap, state->rank);
    progress_show(watch->bar, watch->done, left, detail);
    return was_interrupted() && !watch->lets_finish &&
           !(watch->awaits_input && *watch->awaits_input);
}

const char *way_out_of(ranksplit_error error, bool is_frames) {
    switch (error) {
    case RANKSPLIT_ERROR_MEMORY:
    case RANKSPLIT_ERROR_TOO_LARGE:
        return is_frames ? "; use --gray, --resize or --frames" : "; try --precision single";
    case RANKSPLIT_ERROR_UNAVAILABLE:
        return "; 'ranksplit info' shows what can run here";
    case RANKSPLIT_ERROR_DEVICE:
        return "; use --backend cpu";
    default:
        return "";
    }
}
