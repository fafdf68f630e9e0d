/* How much of the picture is marked as time goes on, for any number of frames in bounded memory. */
#ifndef RANKSPLIT_CLI_OUTPUT_PAGE_TIMELINE_H
#define RANKSPLIT_CLI_OUTPUT_PAGE_TIMELINE_H

#include "cli/output/parcel.h"

enum {
    TIMELINE_BARS = 1024
};

/* All zero is empty. */
typedef struct timeline {
    int halvings; /* a bar stands for 1 << halvings frames */
    int count;
    int64_t marked_frames; /* those whose mask is not empty */
    /* The largest share of marked pixels, so that a brief event shows. */
    double bars[TIMELINE_BARS];
} timeline;

/* Parcels come in order. */
void timeline_add(timeline *self, const parcel *frames);

#endif
