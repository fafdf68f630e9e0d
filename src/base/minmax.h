#ifndef RANKSPLIT_BASE_MINMAX_H
#define RANKSPLIT_BASE_MINMAX_H

#include <stdint.h>

static inline int64_t rs_min(int64_t a, int64_t b) {
    return a < b ? a : b;
}

static inline int64_t rs_max(int64_t a, int64_t b) {
    return a > b ? a : b;
}

static inline int64_t rs_divide_up(int64_t count, int64_t unit) {
    return (count + unit - 1) / unit;
}

static inline int64_t rs_round_up(int64_t count, int64_t unit) {
    return rs_divide_up(count, unit) * unit;
}

#endif
