#include "src/backend/backend.h"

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
