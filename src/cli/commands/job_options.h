/* The flags that decompose and apply have in common, for their tables of options. */
#ifndef RANKSPLIT_CLI_COMMANDS_JOB_OPTIONS_H
#define RANKSPLIT_CLI_COMMANDS_JOB_OPTIONS_H

#include "cli/common_options.h"
#include "cli/run/job.h"

// clang-format off
#define RESUME_OPTION                                                                              \
    {"--resume", NULL, &switch_on, offsetof(job_flags, resume),                                    \
     .help = "go on from a partial result of the same input and flags"}

#define RESIZE_AND_FRAMES_OPTIONS                                                                  \
    {"--resize", "WxH", &frame_size_value, offsetof(job_flags, resize),                            \
     .help = "scale each frame to this size"},                                                     \
    {"--frames", "FIRST:LAST[:STEP]", &frame_range_value, offsetof(job_flags, frames),             \
     "use these frames, counted from 1, both ends included", .default_text = "all"}

#define MIN_AREA_OPTION                                                                            \
    {"--min-area", "N", &count_value, offsetof(job_flags, min_area),                               \
     "clear objects of fewer pixels from the masks", .default_text = "1"}

#define SKIP_BAD_AND_FPS_OPTIONS                                                                   \
    {"--skip-bad", NULL, &switch_on, offsetof(job_flags, skips_bad),                               \
     .help = "pass over images that cannot be read, with a warning"},                              \
    {"--fps", "X", &positive_value, offsetof(job_flags, frame_rate),                               \
     "frames a second, for --write video and objects", .default_text = "the source's, else 25"}
// clang-format on

#endif
