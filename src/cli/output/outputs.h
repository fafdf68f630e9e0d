/* What --write can ask for. A set of outputs is an int with bit i for output i. */
#ifndef RANKSPLIT_CLI_OUTPUT_OUTPUTS_H
#define RANKSPLIT_CLI_OUTPUT_OUTPUTS_H

#include "io/input.h"
#include "io/results/results_folder.h"

typedef enum output {
    OUTPUT_BACKGROUND,
    OUTPUT_FOREGROUND,
    OUTPUT_MASK,
    OUTPUT_SCENE,
    OUTPUT_OBJECTS, /* with events.csv */
    OUTPUT_VIDEO,
    OUTPUT_HTML,
    OUTPUT_MODEL,
    OUTPUT_LOW_RANK, /* these three are in the order of ranksplit_part */
    OUTPUT_SPARSE,
    OUTPUT_NOISE,
    OUTPUT_FILLED,
    OUTPUT_OUTLIERS,
    OUTPUT_ROWS,
    OUTPUT_TRACE,
    OUTPUT_COUNT
} output;

enum {
    PICTURE_OUTPUTS = 1 << OUTPUT_BACKGROUND | 1 << OUTPUT_FOREGROUND | 1 << OUTPUT_MASK,
    PART_OUTPUTS = 1 << OUTPUT_LOW_RANK | 1 << OUTPUT_SPARSE | 1 << OUTPUT_NOISE,
    REFIT_OUTPUTS = 1 << OUTPUT_FILLED | 1 << OUTPUT_OUTLIERS | 1 << OUTPUT_ROWS,
    SOLVE_OUTPUTS = 1 << OUTPUT_MODEL | 1 << OUTPUT_TRACE,
    /* Those that show a frame's background, and those that need its mask. */
    BACKGROUND_OUTPUTS = 1 << OUTPUT_BACKGROUND | 1 << OUTPUT_VIDEO | 1 << OUTPUT_HTML,
    MASK_OUTPUTS = 1 << OUTPUT_FOREGROUND | 1 << OUTPUT_MASK | 1 << OUTPUT_OBJECTS |
                   1 << OUTPUT_VIDEO | 1 << OUTPUT_HTML
};

extern const char *const output_names[OUTPUT_COUNT + 1]; /* as in --write; closes with NULL */
extern const char *const output_entries[OUTPUT_COUNT];   /* its file or folder in the results */

/* The entry, but with the parts as .csv files for a table. */
const char *output_entry(output kind, bool for_table);

static inline bool has_output(int set, output wanted) {
    return set >> wanted & 1;
}

enum {
    OTHER_INPUTS = 2
};

/* Opens the request's folder for these outputs and report.json. The other inputs that are not NULL
 * must survive as the input's files must. Close the folder even if this fails. */
bool open_outputs(results_folder *results, results_request request, int outputs, const input *in,
                  const char *const other_inputs[OTHER_INPUTS], failure *why);

/* The summary's last line. */
void print_outputs(const results_folder *results, int outputs, const input *in);

#endif
