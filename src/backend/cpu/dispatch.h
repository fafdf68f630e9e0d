/* Chooses the kernels for the processor at run time. */
#ifndef RANKSPLIT_BACKEND_CPU_DISPATCH_H
#define RANKSPLIT_BACKEND_CPU_DISPATCH_H

#include "kernels/cpu/tile.h"

/* set is at most ranksplit_best_instruction_set(). */
const rs_tile_kernels *rs_tile_kernels_for(ranksplit_instruction_set set, bool single);

#endif
