/* What the commands on the ADMM engine share: flags, progress, trace, report and exit status. */
#ifndef RANKSPLIT_CLI_COMMANDS_FIT_JOB_H
#define RANKSPLIT_CLI_COMMANDS_FIT_JOB_H

#include "cli/command.h"
#include "cli/common_options.h"
#include "cli/output/report.h"
#include "cli/progress.h"
#include "cli/run/forecast.h"
#include "io/files.h"
#include "io/matrix_file.h"
#include "io/results/results_folder.h"

#include <ranksplit/admm.h>

/* The first member of a command's own job, into which its options are parsed. */
typedef struct fit_job {
    name_list inputs;
    const char *folder;
    int outputs; /* bit i for the command's output i */
    int force;
    int quiet;
    matrix_request reading;
    ranksplit_admm_settings settings;

    name_list warnings;
    name_list entries; /* the files that will be written */
    results_folder results;
    progress bar;
    forecast remaining;
    output_file trace;
    double read_seconds;
    double solve_seconds;
} fit_job;

#define FIT_FIELD(name) .offset = offsetof(fit_job, name)

// clang-format off
#define FIT_SOLVER_OPTIONS(default_scheme)                                                         \
    {"--tol", "X", &fraction_value, FIT_FIELD(settings.tol),                                       \
     "stop once the objective is proven this close to the optimum, relatively", "1e-7",            \
     .heading = "Solver"},                                                                         \
    {"--max-iter", "N", &count_value, FIT_FIELD(settings.max_iter), "give up after N iterations",  \
     .default_text = "10000"},                                                                     \
    {"--scheme", "NAME", &choice_value, FIT_FIELD(settings.scheme), "order of the ADMM updates",   \
     default_scheme, .choices = scheme_choices},                                                   \
    {"--penalty", "X", &positive_value, FIT_FIELD(settings.penalty), "fix the ADMM penalty",       \
     .default_text = "adaptive"},                                                                  \
    {"--dual-step", "X", &step_value, FIT_FIELD(settings.dual_step),                               \
     "fix the multipliers' step over the penalty", .default_text = "1, halved on divergence"},     \
    {"--no-acceleration", NULL, &switch_on, FIT_FIELD(settings.acceleration),                      \
     .help = "take the scheme's plain steps, without Anderson acceleration"},                      \
    {"--threads", "N", &thread_count_value, FIT_FIELD(settings.threads), "threads to use",         \
     .default_text = "all usable cores"}
// clang-format on

/* job is all zero, but for the defaults of outputs and of the command's own flags. */
bool fit_parse(fit_job *job, const option *options, char **arguments, failure *why);

static inline bool fit_wants(const fit_job *job, int output) {
    return job->outputs >> output & 1;
}

/* Reads a matrix that has no missing entry. Free it even if this fails. */
bool fit_read(fit_job *job, const char *path, const matrix_request *request, labelled_matrix *out,
              failure *why);

ranksplit_matrix fit_view(const labelled_matrix *matrix);

/* Opens the results folder and the trace, and starts the progress bar. files has the name for each
 * output, of which the last is the trace. */
bool fit_begin(fit_job *job, const char *const *files, int count, failure *why);

/* After the solve: closes the trace, and warns unless it converged. */
bool fit_solved(fit_job *job, const ranksplit_admm_info *info, failure *why);

/* Adds the shared keys to the report, writes it, commits the results and prints the summary, in
 * which input and found are a line each. */
exit_status fit_finish(fit_job *job, const ranksplit_admm_info *info, report *out,
                       const char *input, const char *found, failure *why);

void fit_close(fit_job *job);

#endif
