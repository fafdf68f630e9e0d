/* Numbers that stand for a missing entry: those of --missing, and a file's own no-data value. */
#ifndef RANKSPLIT_IO_MISSING_H
#define RANKSPLIT_IO_MISSING_H

#include "io/failure.h"
#include "io/samples.h"

enum {
    MOST_MISSING_VALUES = 16 /* that --missing may list for an input that is no table */
};

typedef struct missing_values {
    int count;
    double values[MOST_MISSING_VALUES + 1]; /* there is room for a file's own */
} missing_values;

/* list is the value of --missing, or NULL. */
bool missing_parse(const char *list, missing_values *out, failure *why);

/* Floats that have such a value become NaN. */
void missing_to_nan(const missing_values *missing, sample_type type, void *samples, size_t count);

/* Integers have no NaN, so each gets a byte: 255 if it has such a value, else 0. */
void missing_to_marks(const missing_values *missing, sample_type type, const void *samples,
                      size_t count, uint8_t *marks);

#endif
