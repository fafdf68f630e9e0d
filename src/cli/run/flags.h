/* The flags of decompose, of which apply and bench each take some, and what follows from them. */
#ifndef RANKSPLIT_CLI_RUN_FLAGS_H
#define RANKSPLIT_CLI_RUN_FLAGS_H

#include "cli/options.h"
#include "io/input.h"

#include <ranksplit/stream.h>

typedef struct job_flags {
    name_list inputs;
    const char *folder;
    int outputs; /* a set, or NOT_GIVEN */
    int force;
    int resume;
    int skips_bad;
    uint64_t digest; /* of those that shape the result */
    int quiet;
    int gray;
    frame_size resize;
    frame_range frames; /* all zero if not given */
    const char *roi;
    const char *empty_scene;
    double sensitivity;
    int64_t min_area; /* pixels; 0 if not given */
    ranksplit_align align;
    int refine;
    ranksplit_solve solve;
    int64_t stretch;   /* frames; 0 if not given */
    int64_t window;    /* frames; 0 if not given */
    double frame_rate; /* 0 if not given */
    matrix_request reading;
    int standardize;
    uint64_t memory_limit;       /* 0 if not given */
    ranksplit_settings settings; /* with what is not given left unstated */
} job_flags;

extern const char *const align_choices[]; /* in the order of ranksplit_align; closes with NULL */

job_flags default_job_flags(void);

/* Sets the default outputs, and refuses flags that do not suit this kind of input. */
bool fit_flags_to_input(job_flags *flags, const input *in, failure *why);

frame_request requested_frames(const job_flags *flags);

#endif
