#include "src/backend/backend.h"

#include <string.h>

#include "src/base/message.h"

ranksplit_error rs_check_footprint(const rs_problem *problem, double bytes,
                                   ranksplit_message *message) {
    if (bytes <= problem->memory_limit) {
        return RANKSPLIT_OK;
    }
    return RS_FAIL(message, RANKSPLIT_ERROR_MEMORY,
                   "the solve needs %.1f MiB beside the data, and the memory limit leaves %.1f MiB",
                   bytes / 0x1p20, problem->memory_limit / 0x1p20);
}

ranksplit_error rs_share_pass(const rs_problem *problem, rs_sums *sums, double *cross, double *gram,
                              int64_t width) {
    if (problem->team == NULL) {
        return RANKSPLIT_OK;
    }
    for (int64_t j = 0; j < width; j++) {
        memset(gram + j * width + j + 1, 0, (width - j - 1) * sizeof(double));
    }
    RS_TRY(rs_team_sum(problem->team, sums->of, RS_SUM_COUNT));
    RS_TRY(rs_team_sum(problem->team, gram, width * width));
    return cross != NULL ? rs_team_sum(problem->team, cross, problem->matrix.cols * width)
                         : RANKSPLIT_OK;
}
