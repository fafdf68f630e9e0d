/* Proximal maps of one entry: each returns the x that minimises f(x) + (x - value)^2 / 2. */
#ifndef RANKSPLIT_KERNELS_PROX_H
#define RANKSPLIT_KERNELS_PROX_H

#include "kernels/real.h"

/* Unlike fmin and fmax, these compile to one vector instruction. */
RS_ENTRYWISE real rs_smaller(real a, real b) {
    return a < b ? a : b;
}

RS_ENTRYWISE real rs_larger(real a, real b) {
    return a > b ? a : b;
}

/* f is the indicator of [-bound, bound]. */
RS_ENTRYWISE real rs_clip(real value, real bound) {
    return rs_smaller(rs_larger(value, -bound), bound);
}

/* f(x) = level |x| */
RS_ENTRYWISE real rs_soft_threshold(real value, real level) {
    return value - rs_clip(value, level);
}

/* f(x) = x^2 / (2 width); a width of 0 pins x to 0. */
RS_ENTRYWISE real rs_frobenius_prox(real value, real width) {
    return value * (width / (1 + width));
}

/* f is the indicator of x >= 0. */
RS_ENTRYWISE real rs_project_nonnegative(real value) {
    return rs_larger(value, 0);
}

#endif
