/* What models read from a result, in the caller's orientation and units. */
#ifndef RANKSPLIT_SOLVER_SOLVED_H
#define RANKSPLIT_SOLVER_SOLVED_H

#include "src/base/view.h"

typedef struct rs_solved {
    const ranksplit_result *result;
    const ranksplit_info *info;
    rs_view matrix;
    rs_view u, v; /* L = u diag(s) v' */
    double unit;  /* a power of two near the size of an entry */
    int threads;
} rs_solved;

rs_solved rs_solved_from(const ranksplit_result *result);

/* s[index] / unit. */
double rs_solved_value(const rs_solved *solved, int64_t index);

/* Columns of L, packed. */
ranksplit_error rs_solved_low_rank(const rs_solved *solved, int64_t first, int64_t count,
                                   ranksplit_type type, void *out);

#endif
