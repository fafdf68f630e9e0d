#include "io/array/items.h"

#include <math.h>
#include <stdint.h>
#include <string.h>

sample_type type_that_holds(char kind, size_t size) {
    if (size > 2)
        return kind == 'f' && size == 4 ? SAMPLE_FLOAT : SAMPLE_DOUBLE;
    if (kind == 'i' || kind == 'f')
        return SAMPLE_FLOAT;
    return size == 1 ? SAMPLE_UINT8 : SAMPLE_UINT16;
}

static double half_to_double(uint16_t bits) {
    const int exponent = bits >> 10 & 0x1f;
    const int fraction = bits & 0x3ff;
    double magnitude = ldexp(fraction, -24);
    if (exponent == 0x1f)
        magnitude = fraction ? NAN : INFINITY;
    else if (exponent > 0)
        magnitude = ldexp(fraction + 0x400, exponent - 25);
    return bits >> 15 ? -magnitude : magnitude;
}

double item_to_double(char kind, size_t size, const void *bytes) {
    union {
        int8_t i1;
        int16_t i2;
        int32_t i4;
        int64_t i8;
        uint8_t u1;
        uint16_t u2;
        uint32_t u4;
        uint64_t u8;
        float f4;
        double f8;
    } item = {.u8 = 0};
    memcpy(&item, bytes, size);
    if (kind == 'f')
        return size == 2 ? half_to_double(item.u2) : size == 4 ? item.f4 : item.f8;
    if (kind == 'i')
        return size == 1 ? item.i1 : size == 2 ? item.i2 : size == 4 ? item.i4 : (double)item.i8;
    return size == 1 ? item.u1 : size == 2 ? item.u2 : size == 4 ? item.u4 : (double)item.u8;
}

void items_to_samples(char kind, size_t size, void *items, size_t count) {
    const sample_type type = type_that_holds(kind, size);
    if (size == sample_size(type) && (kind == 'f' || sample_is_integer(type)))
        return;
    unsigned char *bytes = items;
    for (size_t i = count; i-- > 0;) { /* from the end, since a sample may be larger */
        const double value = item_to_double(kind, size, bytes + i * size);
        samples_from_double(type, &value, 1, bytes + i * sample_size(type));
    }
}
