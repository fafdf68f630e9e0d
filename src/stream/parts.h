/* L, S and Z of a batch, from the factors of a solve of all samples. */
#ifndef RANKSPLIT_STREAM_PARTS_H
#define RANKSPLIT_STREAM_PARTS_H

#include "src/stream/batch.h"
#include "src/stream/store.h"

/* Fills in the batch's parts. `result` is the solve of the store's window, which holds the batch.
 */
ranksplit_error rs_compute_parts(rs_batch *batch, const rs_request *request, rs_store *store,
                                 const ranksplit_result *result, const rs_seam *seam,
                                 ranksplit_message *message);

/* Writes one frame of L, as its solved entries. False if memory is short. */
bool rs_low_rank_frame(const ranksplit_result *result, int64_t column, double *entries);

#endif
