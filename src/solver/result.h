#ifndef RANKSPLIT_SOLVER_RESULT_H
#define RANKSPLIT_SOLVER_RESULT_H

#include "src/backend/backend.h"

struct ranksplit_result {
    ranksplit_info info;
    ranksplit_message backend_reason;
    rs_problem problem;
    bool transposed;    /* the problem's matrix is the caller's, transposed */
    bool is_share;      /* of a team's rows */
    bool is_excerpt;    /* factors.left is the caller's */
    rs_factors factors; /* of the problem: tall and scaled */
    rs_effort effort;
};

#endif
