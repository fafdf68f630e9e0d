#ifndef RANKSPLIT_BASE_SORT_H
#define RANKSPLIT_BASE_SORT_H

#include <stdint.h>
#include <stdlib.h>

static inline int rs_compare_doubles(const void *left, const void *right) {
    const double a = *(const double *)left;
    const double b = *(const double *)right;
    return (a > b) - (a < b);
}

/* Ascending; there must be no NaN. */
static inline void rs_sort(double *values, int64_t count) {
    qsort(values, count, sizeof *values, rs_compare_doubles);
}

#endif
