#include "cli/outputs.h"

const char *const output_names[OUTPUT_COUNT + 1] = {"background", "foreground", "mask", "low_rank",
                                                    "sparse",     "noise",      "trace"};

const char *const output_entries[OUTPUT_COUNT] = {
    "background", "foreground", "mask", "low_rank.npy", "sparse.npy", "noise.npy", "trace.csv"};
