/* One run of `ranksplit decompose`. */
#ifndef RANKSPLIT_CLI_DECOMPOSE_JOB_H
#define RANKSPLIT_CLI_DECOMPOSE_JOB_H

#include "cli/cluster/cluster.h"
#include "cli/job_flags.h"
#include "cli/output/outputs.h"

typedef struct window_record {
    int64_t first;       /* of the frames that were taken, from 1 */
    ranksplit_info info; /* without its texts */
} window_record;

typedef struct decompose_job {
    job_flags flags;
    cluster *ranks; /* NULL for a lone process */
    input in;
    results_folder results;
    frame_request request;
    frame_reader frames;
    dataset data;        /* what is in memory */
    int64_t first_frame; /* of those, from 0 */
    int64_t longest_window;

    dataset window;           /* a view of the start of data, or of all */
    ranksplit_result *result; /* of the window */
    ranksplit_model *model;
    double *seam; /* after the first window: the last one's final L, then as in a stretch */
    output_file trace;
    writer out;

    buffer windows; /* a window_record for each that is written */
    int64_t window_count;
    ranksplit_info total; /* of those; its texts live as long as result */
    bool was_advised;     /* on a window */
    progress bar;
    char stage[48];
    name_list warnings;
    double read_seconds;
    double solve_seconds;
    double refine_seconds; /* on models; the writer counts those on masks */
    double write_seconds;
} decompose_job;

/* flags.c */
extern const option decompose_options[];
bool parse_decompose_flags(char **arguments, job_flags *flags, failure *why);

/* plan.c; memory is in bytes */
bool needs_model(const job_flags *flags, bool is_frames);
double matrix_memory(const dataset *data, const void *job);
double memory_beside_solver(const decompose_job *job, const dataset *held, bool windowed);
bool fits_whole(const decompose_job *job);
/* The length of the window that starts at first_frame. Refuses a limit that no window fits. */
bool plan_window(const decompose_job *job, int64_t *length, failure *why);
/* While the input's length is unknown, so that the last window is never short. */
int64_t frames_to_read_ahead(const decompose_job *job, int64_t window);

/* stages.c, in their order */
bool read_stage(decompose_job *job, failure *why);
bool solve_stage(decompose_job *job, failure *why);
bool learn_stage(decompose_job *job, failure *why);
bool write_stage(decompose_job *job, failure *why);
bool is_last_window(const decompose_job *job);
/* Keeps the window's last frame, with which the next one starts. */
bool leave_window(decompose_job *job, failure *why);

/* What the stages on several ranks share with them */
bool open_frames(decompose_job *job, failure *why);
bool read_matrix(decompose_job *job, failure *why);
bool pass_on_reading_warnings(decompose_job *job, failure *why);
bool solve_on_ranks(decompose_job *job, const dataset *shape, failure *why);
bool open_writer(decompose_job *job, const dataset *data, level_range levels, failure *why);
bool fail_to_decompose(const decompose_job *job, const failure *cause, failure *why);

/* ranks.c: all stages, on rank 0 of several */
bool run_on_ranks(decompose_job *job, failure *why);

/* advice.c */
bool advise_on_input(decompose_job *job, failure *why);
bool advise_on_weights(decompose_job *job, const ranksplit_info *info, failure *why);
bool advise_on_window(decompose_job *job, failure *why);
bool advise_on_outcome(decompose_job *job, failure *why);

/* outcome.c */
/* Adds the window's result to windows and total. */
bool record_window(decompose_job *job, failure *why);
bool write_decompose_report(const decompose_job *job, failure *why);
void print_decompose_summary(const decompose_job *job);

#endif
