/* One run of `ranksplit apply`. */
#ifndef RANKSPLIT_CLI_APPLY_JOB_H
#define RANKSPLIT_CLI_APPLY_JOB_H

#include "cli/model_file.h"
#include "cli/outputs.h"
#include "cli/write/writer.h"
#include "io/frame_reader.h"
#include "io/row_reader.h"

typedef struct apply_flags {
    name_list inputs; /* the model's name is taken off their start */
    char *model;
    const char *folder;
    int outputs; /* a set, or -1 if not given */
    int force;
    int quiet;
    double sensitivity;
    double frame_rate; /* 0 if not given */
    int gray;
    frame_size resize;
    frame_range frames; /* all zero if not given */
    matrix_request reading;
    int threads;
    uint64_t memory_limit;
} apply_flags;

typedef struct apply_job {
    apply_flags flags;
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

/* fit.c: each refuses an input that the model is not for. */
bool check_kind_of_input(const apply_job *job, failure *why);
/* Also gives data the model's region. */
bool fit_frames_to_model(apply_job *job, failure *why);
/* Also scales the columns as the model's were. */
bool fit_rows_to_model(apply_job *job, failure *why);

#endif
