/* Writes the parts, pictures and video of an input, and gathers what report.html shows of it. */
#ifndef RANKSPLIT_CLI_RUN_WRITER_H
#define RANKSPLIT_CLI_RUN_WRITER_H

#include "cli/output/film.h"
#include "cli/output/findings.h"
#include "cli/output/page/page.h"
#include "cli/output/part_file.h"
#include "cli/output/records.h"

enum {
    PART_FILES = RANKSPLIT_NOISE + 2 /* the last is the filled table */
};

typedef struct writer_settings {
    const input_form *form;
    const char *folder;
    int outputs;
    double frame_rate;   /* of the video and the records; 0 for the usual one */
    int64_t expected;    /* slices in all; only a hint, and 0 if unknown */
    frame_range range;   /* of the source's frames */
    double pixel_aspect; /* of the video; 0 is square */
} writer_settings;

/* All zero is closed. */
typedef struct writer {
    writer_settings settings;
    int64_t done;     /* slices written */
    int64_t reserved; /* bytes of disk that are held for the end of a run that fills it */
    page page;
    part_file parts[PART_FILES];
    findings found;
    film film;
    records records;
    int threads;
    painter **painters; /* a place for each thread, which makes its own when it needs one */
} writer;

/* The bytes that a writer of these outputs takes, at most. */
double writer_memory(const input_form *form, int outputs);

/* For a closed writer, whose page may have a curve already. Free it even if this fails. */
bool writer_open(writer *self, const writer_settings *settings, failure *why);

/* Writes the PNG files of one frame. Threads of one team may do so side by side, in any order. */
bool writer_paint(writer *self, const parcel *frames, int64_t index, failure *why);

/* Adds a parcel to the files that hold all slices. Parcels come one at a time, in order. */
bool writer_append(writer *self, const parcel *next, failure *why);

/* Completes all files but the reports. */
bool writer_close(writer *self, const ranksplit_stream *stream, failure *why);

/* Instead of that or after it, for a run that has failed: completes the files that can be, for the
 * slices that are done, and removes the others. There will be no page. */
void writer_salvage(writer *self, const ranksplit_stream *stream);

/* Writes report.json and, if it is wanted, report.html. Frees the report either way. */
bool writer_write_reports(const writer *self, report *facts, failure *why);

void writer_free(writer *self);

#endif
