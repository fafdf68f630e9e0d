/* What a fuzz target gives to libFuzzer, and to the seeded driver of the tests. */
#ifndef RANKSPLIT_TESTS_FUZZ_TARGET_H
#define RANKSPLIT_TESTS_FUZZ_TARGET_H

#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

#define REQUIRE(condition)                                                                         \
    ((condition) ? (void)0 : (fprintf(stderr, "violated: %s\n", #condition), abort()))

typedef struct sample_file {
    const char *bytes;
    size_t size;
} sample_file;

#define SAMPLE(text)                                                                               \
    { text, sizeof(text) - 1 }

extern const sample_file samples[]; /* to start from; closes with all zero */

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size);

static inline FILE *open_bytes(const void *bytes, size_t size) {
    FILE *file = fmemopen((void *)bytes, size, "rb");
    REQUIRE(file);
    return file;
}

#endif
