#include "src/base/team.h"

#include <math.h>
#include <stdlib.h>

#include "src/base/memory.h"
#include "src/base/message.h"

static ranksplit_error exchange(rs_team *team, double *values, int64_t count) {
    if (team->given.sum(values, count, team->given.context) == 0) {
        return RANKSPLIT_OK;
    }
    team->broken = true;
    return RS_FAIL(team->message, RANKSPLIT_ERROR_TEAM, "the team's sum function failed");
}

/* Every sum is preceded by this one of fixed size, in which a member that has failed can take part
 * too. Each member also sends a token made from its fingerprint and the next sum's length. The
 * tokens are all equal if and only if their variance is 0, and small integers keep that test
 * exact. */
static ranksplit_error roll_call(rs_team *team, bool failed, int64_t count) {
    int exponent = 0;
    const double digits =
        isfinite(team->fingerprint) ? frexp(fabs(team->fingerprint), &exponent) * 0x1p30 : 0;
    const double token = fmod(floor(digits) + (double)count, 1021);
    double call[] = {failed, token, token * token};
    RS_TRY(exchange(team, call, 3));
    team->broken = call[0] > 0 || call[2] * team->given.members != call[1] * call[1];
    if (!team->broken || failed) {
        return RANKSPLIT_OK;
    }
    return RS_FAIL(team->message, RANKSPLIT_ERROR_TEAM, "%s",
                   call[0] > 0 ? "another member of the team has failed"
                               : "the team's members disagree; give all the same settings, kind of "
                                 "processor and BLAS");
}

ranksplit_error rs_team_sum(rs_team *team, double *values, int64_t count) {
    if (team == NULL) {
        return RANKSPLIT_OK;
    }
    RS_TRY(roll_call(team, false, count));
    return exchange(team, values, count);
}

ranksplit_error rs_team_compare(rs_team *team, double own, rs_team_values *values) {
    if (team == NULL) {
        *values = (rs_team_values){own, own, 0};
        return RANKSPLIT_OK;
    }
    double *each = rs_allocate_zeros(team->given.members, 1, sizeof(double));
    if (each == NULL) {
        return RANKSPLIT_ERROR_MEMORY;
    }
    each[team->given.member] = own;
    const ranksplit_error error = rs_team_sum(team, each, team->given.members);
    *values = (rs_team_values){0, 0, 0};
    for (int member = 0; member < team->given.members; member++) {
        values->most = fmax(values->most, each[member]);
        values->total += each[member];
        values->before += member < team->given.member ? each[member] : 0;
    }
    free(each);
    return error;
}

ranksplit_error rs_team_close(rs_team *team, ranksplit_error own) {
    if (team == NULL || team->broken) {
        return own;
    }
    const ranksplit_error others = roll_call(team, own != RANKSPLIT_OK, 0);
    return own != RANKSPLIT_OK ? own : others;
}
