/* Chooses the loadings that predict held-out cells best, and then fits them to all cells. */
#ifndef RANKSPLIT_TABLE_SEARCH_H
#define RANKSPLIT_TABLE_SEARCH_H

#include "src/table/start.h"

typedef struct rs_choice {
    rs_loadings loadings;
    int64_t rank;     /* of L */
    bool is_refitted; /* else the loadings are the convex solve's */
    double *losses;   /* on each held-out cell, while it was hidden */
} rs_choice;

/* rank is that of L, or 0 to choose it. The start's states are used up. The choice is to be closed
 * even if this fails. */
ranksplit_error rs_choose_loadings(const rs_table *table, const rs_held_out *held,
                                   const rs_start *start, int64_t rank, rs_choice *choice);
void rs_choice_close(rs_choice *choice);

#endif
