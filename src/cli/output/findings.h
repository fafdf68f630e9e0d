/* outliers.csv and rows.csv: a table's flagged cells, worst first, and a score for each row. */
#ifndef RANKSPLIT_CLI_OUTPUT_FINDINGS_H
#define RANKSPLIT_CLI_OUTPUT_FINDINGS_H

#include "cli/output/parcel.h"
#include "io/files.h"

#define UNSORTED_NAME "outliers.unsorted"

/* All zero is closed. */
typedef struct findings {
    output_file rows;
    output_file outliers;
    output_file unsorted; /* the outliers' lines as they come, so that they take no memory */
    buffer lines;         /* the score and the place of each */
    int64_t count;
} findings;

/* Opens those that are in the set of outputs. Free them even if this fails. */
bool findings_open(findings *self, const input_form *form, const char *folder, int outputs,
                   failure *why);

bool findings_append(findings *self, const parcel *rows, failure *why);
bool findings_finish(findings *self, failure *why);
void findings_free(findings *self);

#endif
