/* Weighted sums of float vectors: the inner loop of rendering a background and of fitting one. */
#ifndef RANKSPLIT_FIT_COMBINE_H
#define RANKSPLIT_FIT_COMBINE_H

#include <stdint.h>

/* out[i] = the sum over j < terms of weights[j] * vectors[j * stride + i], for i < count. There is
 * at least one term. An entry's bits depend neither on count nor on the instruction set. */
void rs_combine(const float *vectors, int64_t stride, const float *weights, int terms,
                int64_t count, float *out);

/* entries[i] -= taken[i]. The two must not overlap. */
void rs_subtract(const float *taken, int64_t count, float *entries);

#endif
