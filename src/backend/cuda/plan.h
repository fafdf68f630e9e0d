/* How the rows are cut into batches, and which of them stay in the device's memory. */
#ifndef RANKSPLIT_BACKEND_CUDA_PLAN_H
#define RANKSPLIT_BACKEND_CUDA_PLAN_H

#include "src/backend/costs.h"

/* The arrays that grow with the rows, in the order of their claim to the device's memory: the state
 * would cross the bus twice a pass, the data once, and most of the sketch's room is never used. */
typedef enum rs_bank {
    RS_STATE,
    RS_DATA,
    RS_SKETCH,
    RS_BANKS
} rs_bank;

enum {
    RS_ROW_UNIT = 32, /* so many rows fill whole bytes of marks, and stay aligned for wide loads */
    RS_SLOTS = 3,     /* one batch arrives, one is worked on, and one leaves */
    RS_PRODUCT_COLS = 256 /* of a sum of products that are formed at a time */
};

/* All batches are alike, and the last is filled up with rows of zeros, which stay zeros. They are
 * row major and packed, so each slab of rows is one unbroken piece of memory. cuBLAS is thus never
 * given interleaved matrices, beyond whose ends some of its releases read. */
typedef struct rs_plan {
    int64_t slab_rows; /* whose products are summed in the working precision, then in double */
    int64_t slabs;     /* in a batch */
    int64_t batch_rows;
    int64_t batches;
    int64_t values_bytes;   /* a batch of L or X */
    int64_t products_bytes; /* its slabs' products */
    int64_t marks_offset; /* in a batch of data: where a bit for each entry follows; 0 if none do */
    int64_t bytes[RS_BANKS];    /* of one batch */
    int64_t resident[RS_BANKS]; /* the first batches stay; the others take turns in the slots */
    double device_bytes;
    double host_bytes;    /* of the batches that do not stay */
    double staging_bytes; /* of the host's side of the slots, which is all that is pinned */
} rs_plan;

/* The best plan within `room` bytes for a sketch of up to `capacity` columns. If there is none,
 * it is the smallest one, whose device_bytes pass the room. */
rs_plan rs_plan_batches(const rs_problem *problem, int64_t capacity, double room);

/* How many batches of a bank the device has places for. */
int64_t rs_plan_places(const rs_plan *plan, rs_bank bank);

rs_fit rs_plan_fit(const rs_plan *plan);

/* The widest sketch to provide for: every column, unless the small matrices would crowd out the
 * rows, or the batches on the host would pass its memory limit. */
int64_t rs_plan_capacity(const rs_problem *problem, int64_t first_width, double room);

#endif
