/* Tests that a problem has no solution. They may miss one; the solve then runs to max_iter. */
#ifndef RANKSPLIT_ADMM_ENGINE_HOPELESS_H
#define RANKSPLIT_ADMM_ENGINE_HOPELESS_H

#include "src/admm/engine/engine.h"

/* The growth of the iterate that counts as divergence. */
#define RS_RUNAWAY 1e12

/* Whether the points, just measured, minimise ||q - E x|| over f's domain, and not at 0. */
ranksplit_error rs_test_infeasible(ranksplit_admm *admm, bool *infeasible);

/* Whether the step just taken keeps E x, and f falls along it without end. */
ranksplit_error rs_test_unbounded(ranksplit_admm *admm, bool *unbounded);

#endif
