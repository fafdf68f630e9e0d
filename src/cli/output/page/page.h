/* report.html: the page in template.html, with the report and a sample of the result as JSON. */
#ifndef RANKSPLIT_CLI_OUTPUT_PAGE_PAGE_H
#define RANKSPLIT_CLI_OUTPUT_PAGE_PAGE_H

#include "cli/output/page/sampler.h"
#include "cli/output/page/timeline.h"
#include "cli/output/parcel.h"
#include "cli/output/report.h"

enum {
    PAGE_MEMORY = 12 << 20, /* bytes, at most */
    PAGE_OUTLIERS = 50
};

typedef struct outlier {
    double size; /* of the score, or else of S as it was solved */
    struct cJSON *cells;
} outlier;

typedef struct ranking {
    outlier places[PAGE_OUTLIERS]; /* the largest first */
    int count;
} ranking;

/* All zero is empty. */
typedef struct page {
    sampler frames;
    size_t largest_frame; /* bytes */
    timeline activity;
    sampler rows;
    struct cJSON *columns; /* the names of those that are shown */
    int64_t row_count;     /* these three are of the whole table, with a series unfolded */
    int64_t column_count;
    int64_t sparse_cells;
    ranking outliers;
    ranking odd_rows;
    sampler curve;            /* [iteration, gap, residual] */
    bool curve_is_incomplete; /* for lack of memory, which page_write tells */
    struct cJSON *singular_values;
} page;

/* expected counts the slices of all parcels, or is 0. */
bool page_add_frames(page *self, const parcel *frames, int64_t expected, failure *why);
bool page_add_rows(page *self, const parcel *rows, int64_t expected, failure *why);

/* An iteration that is the first of its solve starts a new curve. */
void page_add_iteration(page *self, const ranksplit_progress *state);

bool page_set_spectrum(page *self, const ranksplit_result *result, failure *why);
bool page_set_model_spectrum(page *self, const ranksplit_model *model, failure *why);

bool page_write(const page *self, const report *facts, const char *folder, failure *why);

void page_free(page *self);

#endif
