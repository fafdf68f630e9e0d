/* A batch of rows that a refitted model splits, with their scores and their filled copy. */
#ifndef RANKSPLIT_STREAM_FINDINGS_H
#define RANKSPLIT_STREAM_FINDINGS_H

#include "src/stream/batch.h"

/* Allocates the scores and the filled copy, if they are wanted. False if memory is short. */
bool rs_open_findings(rs_batch *batch);

/* Splits so many of the batch's rows, from `first` on. False if memory is short. */
bool rs_split_refitted(const rs_batch *batch, int64_t first, int64_t count);

#endif
