/* The number types in which data is held in memory. */
#ifndef RANKSPLIT_IO_SAMPLES_H
#define RANKSPLIT_IO_SAMPLES_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef enum sample_type {
    SAMPLE_UINT8,
    SAMPLE_UINT16,
    SAMPLE_FLOAT,
    SAMPLE_DOUBLE
} sample_type;

size_t sample_size(sample_type type);
const char *sample_type_name(sample_type type);
bool sample_is_integer(sample_type type);
bool host_is_big_endian(void);

void samples_to_double(sample_type type, const void *samples, size_t count, double *values);
void samples_to_float(sample_type type, const void *samples, size_t count, float *values);

/* Rounds for the integer types, whose range the values must lie in. */
void samples_from_double(sample_type type, const double *values, size_t count, void *samples);

/* The index of the first infinite sample, or -1 if there is none. */
int64_t find_infinity(sample_type type, const void *samples, int64_t count);

/* Reverses the bytes of each of count items, in place. */
void swap_bytes(void *items, size_t item_size, size_t count);

#endif
