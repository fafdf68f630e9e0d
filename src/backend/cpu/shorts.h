/* When the cpu back end multiplies in 16-bit integers, and the small matrices rounded for that.
 *
 * Rounding disturbs an iterate much as an inexact thresholding would. That does no harm while it is
 * small beside the iterate's own violation of the constraints. Once it is not, the solve goes on in
 * floats. The certificate is always computed in floats, from the L that is handed out. */
#ifndef RANKSPLIT_BACKEND_CPU_SHORTS_H
#define RANKSPLIT_BACKEND_CPU_SHORTS_H

#include "kernels/cpu/shorts.h"
#include "src/backend/subspace.h"

/* NULL where shorts do not pay for this problem, or the processor has none. */
const rs_short_kernels *rs_short_kernels_for(const rs_problem *problem);

/* In 32-bit words, for widths up to capacity. */
int64_t rs_short_operands_size(int64_t cols, int64_t capacity);

/* Rounds the subspace's mixing matrix and basis into memory of that size. */
rs_short_operands rs_round_operands(const rs_subspace *subspace, void *memory);

/* Both are sums of squares over the whole matrix, from the last update. */
bool rs_shorts_suffice(double rounding, double violation);

#endif
