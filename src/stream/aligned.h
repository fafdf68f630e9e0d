/* Splits frames that must first be aligned with their model, and takes the results back to them. */
#ifndef RANKSPLIT_STREAM_ALIGNED_H
#define RANKSPLIT_STREAM_ALIGNED_H

#include "src/stream/batch.h"

/* As rs_crew_split, for the batch's frames from `first` on, each aligned if it needs to be. The
 * task may ask for L and masks only. */
bool rs_split_frames(const rs_batch *batch, int64_t first, rs_split_task task);

#endif
