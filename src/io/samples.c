#include "io/samples.h"

#include <math.h>

size_t sample_size(sample_type type) {
    static const size_t sizes[] = {1, 2, sizeof(float), sizeof(double)};
    return sizes[type];
}

const char *sample_type_name(sample_type type) {
    static const char *const names[] = {"uint8", "uint16", "float32", "float64"};
    return names[type];
}

bool sample_is_integer(sample_type type) {
    return type == SAMPLE_UINT8 || type == SAMPLE_UINT16;
}

bool host_is_big_endian(void) {
    const uint16_t one = 1;
    return *(const unsigned char *)&one == 0;
}

/* One plain loop for each type, so that the compiler vectorises it. */
#define READ_SAMPLES(target)                                                                       \
    if (type == SAMPLE_UINT8)                                                                      \
        for (size_t i = 0; i < count; i++)                                                         \
            values[i] = (target)((const uint8_t *)samples)[i];                                     \
    else if (type == SAMPLE_UINT16)                                                                \
        for (size_t i = 0; i < count; i++)                                                         \
            values[i] = (target)((const uint16_t *)samples)[i];                                    \
    else if (type == SAMPLE_FLOAT)                                                                 \
        for (size_t i = 0; i < count; i++)                                                         \
            values[i] = (target)((const float *)samples)[i];                                       \
    else                                                                                           \
        for (size_t i = 0; i < count; i++)                                                         \
        values[i] = (target)((const double *)samples)[i]

void samples_to_double(sample_type type, const void *samples, size_t count, double *values) {
    READ_SAMPLES(double);
}

void samples_to_float(sample_type type, const void *samples, size_t count, float *values) {
    READ_SAMPLES(float);
}

void samples_from_double(sample_type type, const double *values, size_t count, void *samples) {
    const double half = 0.5; /* truncation then rounds, as no value is negative */
    if (type == SAMPLE_UINT8)
        for (size_t i = 0; i < count; i++)
            ((uint8_t *)samples)[i] = (uint8_t)(values[i] + half);
    else if (type == SAMPLE_UINT16)
        for (size_t i = 0; i < count; i++)
            ((uint16_t *)samples)[i] = (uint16_t)(values[i] + half);
    else if (type == SAMPLE_FLOAT)
        for (size_t i = 0; i < count; i++)
            ((float *)samples)[i] = (float)values[i];
    else
        for (size_t i = 0; i < count; i++)
            ((double *)samples)[i] = values[i];
}

int64_t find_infinity(sample_type type, const void *samples, int64_t count) {
    for (int64_t i = 0; !sample_is_integer(type) && i < count; i++)
        if (type == SAMPLE_FLOAT ? isinf(((const float *)samples)[i])
                                 : isinf(((const double *)samples)[i]))
            return i;
    return -1;
}

void swap_bytes(void *items, size_t item_size, size_t count) {
    unsigned char *item = items;
    for (size_t i = 0; i < count; i++, item += item_size)
        for (size_t low = 0, high = item_size - 1; low < high; low++, high--) {
            const unsigned char kept = item[low];
            item[low] = item[high];
            item[high] = kept;
        }
}
