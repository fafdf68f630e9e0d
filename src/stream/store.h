/* The samples of a solve of all: fed into a buffer, lent by the caller, or spread by a keeper. */
#ifndef RANKSPLIT_STREAM_STORE_H
#define RANKSPLIT_STREAM_STORE_H

#include "src/base/buffer.h"
#include "src/stream/request.h"

/* All zero is empty. Samples are counted in the whole input. */
typedef struct rs_store {
    int64_t first; /* the first sample that is held */
    int64_t count;
    bool is_lent;
    rs_view whole; /* the samples as columns; its data is NULL while a keeper has them */
    buffer entries;
    buffer marks;

    rs_view solved; /* the first samples, inside the region or over their scales */
    void *derived;  /* the memory behind `solved`, where that differs from `whole` */
    uint8_t *derived_marks;
    double *column_scales;
    void *u; /* fetched from the keeper: all of U for frames, an excerpt's rows for a table */
} rs_store;

ranksplit_error rs_store_add(rs_store *store, const rs_request *request, const rs_view *samples,
                             ranksplit_message *message);

void rs_store_borrow(rs_store *store, const rs_view *samples);

/* Solves the first `count` samples. The result reads the store until the next solve or drop. */
ranksplit_error rs_store_solve(rs_store *store, const rs_request *request, int64_t count,
                               const ranksplit_settings *settings, ranksplit_result **result,
                               ranksplit_message *message);

/* Returns a view of whole samples. If a keeper has them, they are first fetched into `room`, which
 * is not used otherwise. */
rs_view rs_store_fetch(const rs_store *store, const rs_request *request, int64_t first,
                       int64_t count, void *room);

/* A result for some samples of a keeper's solve. All zero is closed. */
typedef struct rs_excerpt {
    ranksplit_result *result;
    void *entries;
} rs_excerpt;

/* The samples ascend, and those of a table follow one another. Close it even if this fails. */
ranksplit_error rs_excerpt_open(rs_excerpt *excerpt, rs_store *store, const rs_request *request,
                                const ranksplit_result *result, const int64_t *samples,
                                int64_t count, ranksplit_message *message);
void rs_excerpt_close(rs_excerpt *excerpt);

/* Forgets the samples before this one. */
void rs_store_drop(rs_store *store, int64_t first);

void rs_store_close(rs_store *store);

#endif
