/* Single or double precision for a solve. */
#ifndef RANKSPLIT_SOLVER_PRECISION_H
#define RANKSPLIT_SOLVER_PRECISION_H

#include "src/backend/backend.h"

/* From the type and the tolerance, before the data is seen. */
bool rs_wants_single(const ranksplit_settings *settings, ranksplit_type type);

/* Whether the data may yet overrule that, so that memory must be planned for double precision. */
bool rs_single_is_provisional(const ranksplit_settings *settings, ranksplit_type type);

/* Whether the rounding of floats lets a solve that starts at this penalty prove its tolerance. */
bool rs_single_suffices(const rs_problem *problem, double penalty);

#endif
