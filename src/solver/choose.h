/* Settles what the settings leave to the library: back end, precision and instruction set. */
#ifndef RANKSPLIT_SOLVER_CHOOSE_H
#define RANKSPLIT_SOLVER_CHOOSE_H

#include "src/solver/result.h"

/* Records the choice in the result's problem and info. */
ranksplit_error rs_choose_backend(const ranksplit_settings *settings, ranksplit_result *result,
                                  const rs_backend **backend, ranksplit_message *message);

#endif
