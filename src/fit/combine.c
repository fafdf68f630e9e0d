#include "src/fit/combine.h"

#include <stdbool.h>

#include "src/base/clones.h"

/* With a constant number of terms, the inner loop unrolls and the outer one is vectorised. */
static inline void add_terms(const float *vectors, int64_t stride, const float *weights, int terms,
                             bool is_first, int64_t count, float *restrict out) {
    for (int64_t i = 0; i < count; i++) {
        float sum = weights[0] * vectors[i];
        for (int j = 1; j < terms; j++) {
            sum += weights[j] * vectors[j * stride + i];
        }
        out[i] = is_first ? sum : out[i] + sum;
    }
}

/* Up to four terms at a time, so that the sums are loaded and stored a quarter as often. */
RS_CLONED static void combine(const float *vectors, int64_t stride, const float *weights, int terms,
                              int64_t count, float *restrict out) {
    const int first = (terms - 1) % 4 + 1;
    switch (first) {
    case 1:
        add_terms(vectors, stride, weights, 1, true, count, out);
        break;
    case 2:
        add_terms(vectors, stride, weights, 2, true, count, out);
        break;
    case 3:
        add_terms(vectors, stride, weights, 3, true, count, out);
        break;
    default:
        add_terms(vectors, stride, weights, 4, true, count, out);
    }
    for (int j = first; j < terms; j += 4) {
        add_terms(vectors + j * stride, stride, weights + j, 4, false, count, out);
    }
}

void rs_combine(const float *vectors, int64_t stride, const float *weights, int terms,
                int64_t count, float *out) {
    combine(vectors, stride, weights, terms, count, out);
}

RS_CLONED static void subtract(const float *taken, int64_t count, float *restrict entries) {
    for (int64_t i = 0; i < count; i++) {
        entries[i] -= taken[i];
    }
}

void rs_subtract(const float *taken, int64_t count, float *entries) {
    subtract(taken, count, entries);
}
