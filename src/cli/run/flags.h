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
    int64_t rank; /* 0 if not given, as is the period */
    int64_t period;
    int layout;                  /* a place in layout_choices */
    bool has_scores;             /* the input is refitted, or split by the model of a refit */
    uint64_t memory_limit;       /* 0 if not given */
    ranksplit_settings settings; /* with what is not given left unstated */
} job_flags;

extern const char *const align_choices[]; /* in the order of ranksplit_align; closes with NULL */

enum {
    LAYOUT_AUTO,
    LAYOUT_SPECTRA
};

extern const char *const layout_choices[];

/* For a table of options. */
// clang-format off
#define ARRANGEMENT_OPTIONS                                                                        \
    {"--period", "N", &count_value, offsetof(job_flags, period),                                   \
     .help = "fold a series into cycles of N rows; the results come back unfolded"},               \
    {"--layout", "NAME", &choice_value, offsetof(job_flags, layout),                               \
     "spectra: an array's last axis is the spectrum, and all others are positions",                \
     "auto: three or four axes are frames", .choices = layout_choices}
// clang-format on

job_flags default_job_flags(void);

/* Sets the default outputs, and refuses flags that do not suit this kind of input. model may be
 * NULL. */
bool fit_flags_to_input(job_flags *flags, const input *in, const ranksplit_model *model,
                        failure *why);

frame_request requested_frames(const job_flags *flags);

#endif
