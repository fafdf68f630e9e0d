/* One run of `decompose` or `apply`: a feeder reads into a stream, whose batches a writer takes. */
#ifndef RANKSPLIT_CLI_RUN_JOB_H
#define RANKSPLIT_CLI_RUN_JOB_H

#include "cli/cluster/cluster.h"
#include "cli/command.h"
#include "cli/output/outputs.h"
#include "cli/run/feeder.h"
#include "cli/run/flags.h"
#include "cli/run/resume.h"
#include "cli/run/watcher.h"
#include "cli/run/writer.h"

/* The command sets the first four fields and opens the input; the rest starts as zero. */
typedef struct job {
    job_flags flags;
    cluster *team;          /* NULL for a lone process */
    ranksplit_model *model; /* for apply; else NULL */
    file_path model_path;
    input in;

    arrangement arranged;
    results_folder results;
    feeder source;
    ranksplit_gpu *gpu; /* for --backend cuda; else the stream has its own */
    ranksplit_stream *stream;
    const ranksplit_stream_info *info; /* the stream's */
    writer out;
    resumption resume;
    name_list warnings;

    progress bar;
    char stage[48];
    watcher watch;
    output_file trace;
    off_t trace_size;      /* before the window that is being solved */
    failure stage_failure; /* empty, or what went wrong in a callback of the stream */

    bool reads_pipe;      /* one that is still open; a signal ends it, and what came is kept */
    bool was_cut_short;   /* by a signal */
    bool is_refused;      /* as the sequel of an earlier run, so none of its work counts */
    failure error;        /* empty, or why the result is partial although no signal came */
    double split_seconds; /* these two are summed over threads */
    double write_seconds;
    double all_seconds;
} job;

/* Does all the rest, and frees the job. */
exit_status job_run(job *self, failure *why);

/* For a job that is not run. */
void job_free(job *self);

/* setup.c: opens the feeder and the stream, if they fit in memory. */
bool open_stream(job *self, failure *why);

/* Puts the input's name and a way out around a message of the stream, which is in why. */
bool fail_in_stream(const job *self, ranksplit_error error, failure *why);

/* loop.c: runs the stream to its end, or to a signal. An input that fails late ends it too, and
 * sets error. */
bool run_loop(job *self, failure *why);

/* finish.c: completes or salvages the files. Unless the loop has run through, `why` holds its
 * failure on entry. If the result is not in its usual place, `why` says where, even on success. */
bool finish_job(job *self, bool has_run_through, failure *why);

/* refit_outcome.c: each does nothing where there is nothing to tell. */
void report_arrangement(report *out, const job *self);
void report_refit(report *out, const job *self);
void print_refit(const job *self);

/* outcome.c */
ranksplit_status job_status(const job *self);
bool pass_on_warnings(job *self, failure *why);
bool write_reports(job *self, failure *why);
void print_summary(const job *self);

#endif
