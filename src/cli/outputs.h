/* What --write can ask for. A set of outputs is an int with bit i for output i. */
#ifndef RANKSPLIT_CLI_OUTPUTS_H
#define RANKSPLIT_CLI_OUTPUTS_H

#include <stdbool.h>

typedef enum output {
    OUTPUT_BACKGROUND,
    OUTPUT_FOREGROUND,
    OUTPUT_MASK,
    OUTPUT_LOW_RANK,
    OUTPUT_SPARSE,
    OUTPUT_NOISE,
    OUTPUT_TRACE,
    OUTPUT_COUNT
} output;

enum {
    PICTURE_OUTPUTS = 1 << OUTPUT_BACKGROUND | 1 << OUTPUT_FOREGROUND | 1 << OUTPUT_MASK,
    PART_OUTPUTS = 1 << OUTPUT_LOW_RANK | 1 << OUTPUT_SPARSE | 1 << OUTPUT_NOISE
};

extern const char *const output_names[OUTPUT_COUNT + 1]; /* as in --write; closes with NULL */
extern const char *const output_entries[OUTPUT_COUNT];   /* its file or folder in the results */

/* The entry, but with the parts as .csv files for a table. */
const char *output_entry(output kind, bool for_table);

static inline bool has_output(int set, output wanted) {
    return set >> wanted & 1;
}

#endif
