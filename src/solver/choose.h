/* Settles what the settings leave to the library: back end, precision and instruction set. */
#ifndef RANKSPLIT_SOLVER_CHOOSE_H
#define RANKSPLIT_SOLVER_CHOOSE_H

#include "src/solver/result.h"

/* What of a problem follows from the matrix's shape and the settings alone. */
rs_problem rs_outline_problem(rs_view tall, const ranksplit_settings *settings);

/* Starts to open settings->gpu, without waiting, if so many solves of this shape would use it. With
 * a NULL shape, only the cuda back end is known to. */
void rs_expect_solves(const rs_view *shape, const ranksplit_settings *settings, double solves);

/* Records the choice in the result's problem and info. settings->gpu must not be NULL; it is opened
 * if it is needed. */
ranksplit_error rs_choose_backend(const ranksplit_settings *settings, ranksplit_result *result,
                                  const rs_backend **backend, ranksplit_message *message);

/* The back end of whole matrices and full SVDs that the settings call for, or NULL. */
const rs_backend *rs_plain_backend(const ranksplit_settings *settings);

#endif
