/* Takes the caller's matrices and blocks, and checks their layout. */
#ifndef RANKSPLIT_BASE_MATRIX_H
#define RANKSPLIT_BASE_MATRIX_H

#include "src/base/view.h"

/* Like rs_take_matrix, but the data may be NULL. */
ranksplit_error rs_take_shape(const ranksplit_matrix *given, rs_view *view,
                              ranksplit_message *message);

ranksplit_error rs_take_matrix(const ranksplit_matrix *given, rs_view *view,
                               ranksplit_message *message);

/* The block must lie within rows x cols. Its stride comes back filled in. */
ranksplit_error rs_take_block(const ranksplit_block *given, int64_t rows, int64_t cols,
                              ranksplit_block *block);

#endif
