/* The working precision of one translation unit: the build compiles kernels once for each. */
#ifndef RANKSPLIT_KERNELS_REAL_H
#define RANKSPLIT_KERNELS_REAL_H

#include <math.h>
#include <stdbool.h>

#include "src/base/entrywise.h"

#ifdef RS_SINGLE
typedef float real;
#define RS_ABS fabsf
#else
typedef double real;
#define RS_ABS fabs
#endif

#endif
