/* Chooses the kernels for the processor at run time. */
#ifndef RANKSPLIT_BACKEND_CPU_DISPATCH_H
#define RANKSPLIT_BACKEND_CPU_DISPATCH_H

#include "kernels/cpu/shorts.h"

/* set is at most ranksplit_best_instruction_set(). */
const rs_tile_kernels *rs_tile_kernels_for(ranksplit_instruction_set set, bool single);

/* NULL where this processor has no instruction that makes shorts pay. */
const rs_short_kernels *rs_short_kernels_of(ranksplit_instruction_set set);

#endif
