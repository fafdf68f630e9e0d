/* Single or double precision for a solve. */
#ifndef RANKSPLIT_SOLVER_PRECISION_H
#define RANKSPLIT_SOLVER_PRECISION_H

#include "ranksplit/ranksplit.h"

#include <stdbool.h>

bool rs_wants_single(const ranksplit_settings *settings, ranksplit_type type);

#endif
