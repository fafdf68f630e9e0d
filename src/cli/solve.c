#include "cli/solve.h"

#include "cli/forecast.h"
#include "cli/interrupt.h"
#include "cli/problem.h"

#include <inttypes.h>
#include <math.h>

typedef struct watcher {
    solve_context *context;
    progress *bar;
    forecast remaining;
    double done; /* the share shown; it never goes back */
} watcher;

static int after_iteration(const ranksplit_progress *state, void *self) {
    watcher *watch = self;
    solve_context *context = watch->context;
    if (context->page)
        page_add_iteration(context->page, state);
    if (context->trace)
        fprintf(context->trace,
                "%" PRId64 ",%" PRId64 ",%.17g,%.17g,%.17g,%.17g,%.6f,%" PRId64 "\n",
                state->iteration, state->rank, state->objective, state->gap, state->residual,
                state->penalty, state->seconds, context->window);
    const double left = forecast_update(&watch->remaining, state->gap, state->seconds);
    const double gap_share = state->gap > 0 ? log(state->gap) / log(watch->remaining.tol) : 0;
    const double step_share = (double)state->iteration / (double)watch->remaining.max_iter;
    watch->done = fmax(watch->done, fmax(gap_share, step_share));
    char detail[96];
    snprintf(detail, sizeof detail, "iteration %" PRId64 ", gap %.1e, rank %" PRId64,
             state->iteration, state->gap, state->rank);
    progress_show(watch->bar, watch->done, left, detail);
    return was_interrupted();
}

static const char *advice_for(ranksplit_error error, const dataset *data) {
    switch (error) {
    case RANKSPLIT_ERROR_MEMORY:
    case RANKSPLIT_ERROR_TOO_LARGE:
        return data->is_frames ? "; use --gray, --resize or --frames" : "; try --precision single";
    case RANKSPLIT_ERROR_UNAVAILABLE:
        return "; 'ranksplit info' shows what can run here";
    case RANKSPLIT_ERROR_DEVICE:
        return "; use --backend cpu";
    default:
        return "";
    }
}

bool solve(const dataset *data, ranksplit_settings settings, solve_context *context, progress *bar,
           ranksplit_result **result, failure *why) {
    const ranksplit_matrix matrix = problem_matrix(data);
    solve_context nothing = {0};
    context = context ? context : &nothing;
    watcher watch = {context, bar, {.tol = settings.tol, .max_iter = settings.max_iter}, 0};
    settings.progress = after_iteration;
    settings.progress_context = &watch;
    settings.certify_every_iteration = context->trace != NULL;
    ranksplit_message message = {""};
    const ranksplit_error error =
        context->ranks ? cluster_decompose(context->ranks, &matrix, &settings, result, &message)
                       : ranksplit_decompose(&matrix, &settings, result, &message);
    context->error = error;
    return error == RANKSPLIT_OK || FAIL(why, "%s%s", message.text, advice_for(error, data));
}
