#include "cli/output/ending.h"

#include "cli/output/report.h"

#include <inttypes.h>
#include <stdio.h>

bool warn_if_unfinished(name_list *warnings, ranksplit_status status, double gap, double tol,
                        int64_t max_iter, const char *where, failure *why) {
    failure warning = {""};
    if (status == RANKSPLIT_MAX_ITERATIONS)
        failure_set(&warning,
                    "not converged after %" PRId64
                    " iterations%s (gap %.1e, --tol %g); raise --max-iter or --tol",
                    max_iter, where, gap, tol);
    else if (status == RANKSPLIT_INTERRUPTED)
        failure_set(&warning, "interrupted at a gap of %.1e; the result so far is written", gap);
    else if (status != RANKSPLIT_CONVERGED)
        failure_set(&warning, "the iteration diverged; leave out --dual-step and --penalty");
    return warn(warnings, warning.text, why);
}

void print_status(ranksplit_status status, int64_t iterations, double gap) {
    fprintf(stderr, "status   %s after %" PRId64 " iteration%s, gap %.1e\n",
            ranksplit_status_name(status), iterations, iterations == 1 ? "" : "s", gap);
}

exit_status exit_status_for(ranksplit_status status) {
    return status == RANKSPLIT_CONVERGED     ? STATUS_DONE
           : status == RANKSPLIT_INTERRUPTED ? STATUS_INTERRUPTED
                                             : STATUS_NOT_CONVERGED;
}
