/* objects.csv and events.csv: what a tracker makes of the masks. */
#ifndef RANKSPLIT_CLI_OUTPUT_RECORDS_H
#define RANKSPLIT_CLI_OUTPUT_RECORDS_H

#include "cli/output/parcel.h"
#include "io/files.h"
#include "io/frame_source.h"

#include <ranksplit/objects.h>

#define EVENTS_NAME "events.csv"

/* What the tracker has counted in all. */
typedef struct record_totals {
    int64_t frames;
    int64_t ids;
    int64_t events;
} record_totals;

/* All zero is closed. */
typedef struct records {
    ranksplit_tracker *tracker;
    frame_range range;    /* of the source's frames, which the files count as --frames does */
    double frame_rate;    /* of those that are used */
    record_totals totals; /* once they are finished; else all zero */
    output_file objects;
    output_file events;
} records;

/* Free them even if this fails. */
bool records_open(records *self, const char *folder, frame_shape shape, frame_range range,
                  double frame_rate, failure *why);

bool records_append(records *self, const parcel *frames, failure *why);
bool records_finish(records *self, failure *why);
void records_free(records *self);

#endif
