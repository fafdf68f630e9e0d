/* One run of `ranksplit decompose`. */
#ifndef RANKSPLIT_CLI_DECOMPOSE_JOB_H
#define RANKSPLIT_CLI_DECOMPOSE_JOB_H

#include "cli/options.h"
#include "cli/pictures.h"
#include "io/results_folder.h"

#define NOT_GIVEN (-1)

typedef struct decompose_flags {
    name_list inputs;
    const char *folder;
    int outputs; /* a set, or NOT_GIVEN */
    int force;
    int quiet;
    int gray;
    frame_size resize;
    frame_range frames; /* all zero if not given */
    const char *roi;
    matrix_request reading;
    int standardize;
    uint64_t memory_limit;       /* 0 if not given */
    ranksplit_settings settings; /* tol and nonneg may be NOT_GIVEN */
} decompose_flags;

typedef struct decompose_job {
    decompose_flags flags;
    input in;
    results_folder results;
    dataset data;
    ranksplit_result *result;
    picture_style style; /* if pictures are written */
    progress bar;
    name_list warnings;
    double read_seconds;
    double solve_seconds;
    double write_seconds;
} decompose_job;

/* flags.c */
extern const option decompose_options[];
bool parse_decompose_flags(char **arguments, decompose_flags *flags, failure *why);
/* Refuses flags that do not suit this kind of input, and sets the default outputs. */
bool fit_flags_to_input(decompose_flags *flags, const input *in, failure *why);
void fit_settings_to_data(ranksplit_settings *settings, const dataset *data);

/* advice.c */
/* Prints a warning, unless it is empty, and keeps it for the report. */
bool warn(decompose_job *job, const char *warning, failure *why);
bool advise_on_input(decompose_job *job, failure *why);
bool advise_on_result(decompose_job *job, failure *why);

/* outcome.c */
bool write_decompose_report(const decompose_job *job, failure *why);
void print_decompose_summary(const decompose_job *job);

#endif
