/* One run of `ranksplit apply`. */
#ifndef RANKSPLIT_CLI_APPLY_JOB_H
#define RANKSPLIT_CLI_APPLY_JOB_H

#include "cli/job_flags.h"
#include "cli/output/model_file.h"
#include "cli/output/outputs.h"
#include "io/row_reader.h"

typedef struct apply_job {
    job_flags flags;
    char *model_name; /* the first operand, which is taken off the inputs */
    file_path model_path;
    saved_model saved;
    input in;
    results_folder results;
    frame_request request;
    frame_reader frames;
    int64_t frames_at_a_time;
    row_reader rows;
    dataset data; /* the frames or rows at hand */
    writer out;
    progress bar;
    name_list warnings;
    bool was_cut_short; /* by Ctrl-C */
    double read_seconds;
    double all_seconds;
} apply_job;

/* match.c: each refuses an input that the model is not for. */
bool check_kind_of_input(const apply_job *job, failure *why);
bool match_frames_to_model(const apply_job *job, failure *why);
/* Also scales the columns as the model's were. */
bool match_rows_to_model(apply_job *job, failure *why);

#endif
