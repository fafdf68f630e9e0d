#ifndef RANKSPLIT_BASE_RANDOM_H
#define RANKSPLIT_BASE_RANDOM_H

#include <stdint.h>

#include "src/base/entrywise.h"

/* Uniform in [-1, 1), as a hash of the counter (the finaliser of SplitMix64). */
RS_ENTRYWISE double rs_random(uint64_t counter) {
    uint64_t bits = (counter + 1) * 0x9E3779B97F4A7C15U;
    bits = (bits ^ (bits >> 30)) * 0xBF58476D1CE4E5B9U;
    bits = (bits ^ (bits >> 27)) * 0x94D049BB133111EBU;
    return (double)((bits ^ (bits >> 31)) >> 11) / 4503599627370496.0 - 1;
}

#endif
