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

/* Hoare's selection: the value that sorting would put at `place`. No value before it is then
 * larger, and none after it smaller. */
static inline double rs_select(double *values, int64_t count, int64_t place) {
    int64_t low = 0;
    int64_t high = count - 1;
    while (low < high) {
        const double pivot = values[place];
        int64_t i = low;
        int64_t j = high;
        while (i <= j) {
            while (values[i] < pivot) {
                i++;
            }
            while (values[j] > pivot) {
                j--;
            }
            if (i <= j) {
                const double moved = values[i];
                values[i++] = values[j];
                values[j--] = moved;
            }
        }
        low = j < place ? i : low;
        high = place < i ? j : high;
    }
    return values[place];
}

/* Reorders the values. It is 0 if there are none. */
static inline double rs_select_median(double *values, int64_t count) {
    if (count == 0) {
        return 0;
    }
    const double upper = rs_select(values, count, count / 2);
    double lower = count % 2 == 1 ? upper : values[0];
    for (int64_t i = 1; i < count / 2; i++) {
        lower = values[i] > lower ? values[i] : lower;
    }
    return lower / 2 + upper / 2;
}

#endif
