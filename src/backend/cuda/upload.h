/* Brings the caller's matrix, in any order and stride, into the batches' layout. */
#ifndef RANKSPLIT_BACKEND_CUDA_UPLOAD_H
#define RANKSPLIT_BACKEND_CUDA_UPLOAD_H

#include "src/backend/cuda/batches.h"

enum {
    RS_STAGING_BYTES = 16 << 20 /* the usual most for each of two buffers, which take turns */
};

/* Fills the batches with the matrix, in its own type and with its marks as bits, and the first
 * column of the sketch with the baseline. Returns when both have arrived. */
ranksplit_error rs_upload_problem(const rs_batches *batches, const rs_problem *problem);

#endif
