/* Writes the parts, pictures and video of an input, and gathers what report.html shows of it. It is
 * opened once, takes one stretch after another, in order, and is closed. */
#ifndef RANKSPLIT_CLI_OUTPUT_WRITER_H
#define RANKSPLIT_CLI_OUTPUT_WRITER_H

#include "cli/output/film.h"
#include "cli/output/page/page.h"
#include "cli/output/part_file.h"
#include "cli/progress.h"

typedef struct writer_settings {
    const char *folder;
    int outputs;
    bool is_table;   /* parts go into .csv files */
    bool has_header; /* for the report */
    bool is_single;  /* else the parts are doubles */
    double sensitivity;
    double frame_rate;  /* of the video; 0 for the usual one */
    int64_t expected;   /* slices in all; only a hint, and 0 if unknown */
    level_range levels; /* of the pictures; all zero takes them from the first stretch */
    progress *bar;
} writer_settings;

/* All zero is closed. */
typedef struct writer {
    writer_settings settings;
    int64_t done;        /* slices written */
    double mask_seconds; /* spent on the masks of results */
    double part_seconds; /* on the parts, and on the masks of a split by a model */
    page page;

    level_range preview;
    batch slices;
    part_file parts[PART_COUNT];
    film film;
    ranksplit_splitter *splitter;
    painter **painters; /* a place for each thread, which makes its own when it needs one */
} writer;

/* The bytes that a writer keeps while it is open, and those that it adds for such a stretch. */
double writer_memory_kept(const writer_settings *settings, const dataset *data);
double writer_memory_added(const writer_settings *settings, const dataset *data);

/* For a closed writer, whose page may have a curve already. Free it even if this fails. */
bool writer_open(writer *self, const writer_settings *settings, failure *why);

bool writer_add(writer *self, const stretch *next, failure *why);

/* Gives back the working memory. Call it before the stretches' model is freed or replaced. */
void writer_rest(writer *self);

/* Completes all files but the reports. */
bool writer_close(writer *self, failure *why);

/* Adds the report's groups on the input's form and the pictures. data is the last stretch's. */
void writer_report(const writer *self, const dataset *data, bool refined, report *out);

/* Writes report.json and, if it is wanted, report.html. Frees the report either way. */
bool writer_write_reports(const writer *self, report *facts, failure *why);

void writer_free(writer *self);

#endif
