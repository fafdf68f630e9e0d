#include "cli/outputs.h"

const char *const output_names[OUTPUT_COUNT + 1] = {"background", "foreground", "mask", "low_rank",
                                                    "sparse",     "noise",      "trace"};

const char *const output_entries[OUTPUT_COUNT] = {
    "background", "foreground", "mask", "low_rank.npy", "sparse.npy", "noise.npy", "trace.csv"};

const char *output_entry(output kind, bool for_table) {
    static const char *const tables[OUTPUT_COUNT] = {[OUTPUT_LOW_RANK] = "low_rank.csv",
                                                     [OUTPUT_SPARSE] = "sparse.csv",
                                                     [OUTPUT_NOISE] = "noise.csv"};
    return for_table && tables[kind] ? tables[kind] : output_entries[kind];
}
