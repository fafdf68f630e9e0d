/* The processes among which the rows are split. A NULL team is one process alone. */
#ifndef RANKSPLIT_BASE_TEAM_H
#define RANKSPLIT_BASE_TEAM_H

#include <stdbool.h>

#include "ranksplit/ranksplit.h"

typedef struct rs_team {
    ranksplit_team given;
    double fingerprint; /* of what each member works out for itself, and must get the same */
    bool broken;        /* every member knows that the solve has failed */
    ranksplit_message *message;
} rs_team;

/* Replaces values, in host memory, with their sums over the team. It fails on all members if any
 * has failed since the last sum. */
ranksplit_error rs_team_sum(rs_team *team, double *values, int64_t count);

typedef struct rs_team_values {
    double most;
    double total;
    double before; /* the total of the members before this one */
} rs_team_values;

/* Of one value, at least 0, from each member. */
ranksplit_error rs_team_compare(rs_team *team, double own, rs_team_values *values);

/* Every member's last call, with its own outcome. It fails on all or on none. */
ranksplit_error rs_team_close(rs_team *team, ranksplit_error own);

#endif
