/* How much memory a stream takes, and so how long its windows, stretches and batches are. */
#ifndef RANKSPLIT_STREAM_PLAN_H
#define RANKSPLIT_STREAM_PLAN_H

#include "src/stream/request.h"

/* The samples in a batch that a model splits. */
int64_t rs_plan_batch(const rs_request *request);

/* The samples in a batch that is computed from the factors of a solve of so many. */
int64_t rs_plan_factor_batch(const rs_request *request, unsigned outputs, int64_t solved);

/* The frames that share a model. is_held says that they must wait in memory until it is learnt. */
int64_t rs_plan_stretch(const rs_request *request, bool is_held);

/* The next stretch, if so many frames are left. The last one takes in a short rest. */
static inline int64_t rs_next_span(int64_t left, int64_t stretch) {
    return left - stretch < (stretch + 1) / 2 ? left : stretch;
}

typedef struct rs_window_plan {
    int64_t length;
    int64_t ahead; /* frames to hold beyond it first, so that the last window is never short */
} rs_window_plan;

/* The window that starts at frame `first` of so many, which may be 0 for unknown. */
rs_window_plan rs_plan_window(const rs_request *request, int64_t first, int64_t expected,
                              int64_t longest);

/* The shape of the matrix that is solved for so many samples, as the columns of a view. */
rs_view rs_solved_shape(const rs_request *request, int64_t samples);

/* The memory_limit for a solve of so many samples, while the stream holds copies of `held`. */
uint64_t rs_plan_solve(const rs_request *request, int64_t solved, int64_t held, bool is_windowed);

/* Whether the memory limit leaves room for aligning, beside a solve of so many frames that are
 * held, or of none. */
bool rs_alignment_fits(const rs_request *request, int64_t window);

/* The least memory_limit that will do. */
double rs_least_bytes(const rs_request *request);

#endif
