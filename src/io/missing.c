#include "io/missing.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

bool missing_parse(const char *list, missing_values *out, failure *why) {
    *out = (missing_values){0};
    for (const char *at = list; at && *at;) {
        char *end = NULL;
        const double value = strtod(at, &end);
        const size_t blanks = strspn(end, " ");
        if (end == at || (end[blanks] && end[blanks] != ','))
            return FAIL(why,
                        "--missing lists '%.*s', but only a table has words; give numbers, like "
                        "-9999",
                        (int)strcspn(at, ","), at);
        if (out->count == MOST_MISSING_VALUES)
            return FAIL(why, "--missing lists over %d numbers; give fewer", MOST_MISSING_VALUES);
        out->values[out->count++] = value;
        at = end + blanks + (end[blanks] == ',');
    }
    return true;
}

void missing_to_nan(const missing_values *missing, sample_type type, void *samples, size_t count) {
    float *floats = samples;
    double *doubles = samples;
    for (int k = 0; k < missing->count; k++) {
        const double value = missing->values[k];
        /* A file's -9999.9 is the float nearest to that. */
        const float single = (float)value;
        for (size_t i = 0; type == SAMPLE_FLOAT && i < count; i++)
            floats[i] = floats[i] == single ? NAN : floats[i];
        for (size_t i = 0; type == SAMPLE_DOUBLE && i < count; i++)
            doubles[i] = doubles[i] == value ? NAN : doubles[i];
    }
}

void missing_to_marks(const missing_values *missing, sample_type type, const void *samples,
                      size_t count, uint8_t *marks) {
    memset(marks, 0, count);
    for (int k = 0; k < missing->count; k++) {
        const double value = missing->values[k];
        const int level =
            value >= 0 && value <= UINT16_MAX && value == floor(value) ? (int)value : -1;
        for (size_t i = 0; type == SAMPLE_UINT8 && i < count; i++)
            marks[i] |= ((const uint8_t *)samples)[i] == level ? UINT8_MAX : 0;
        for (size_t i = 0; type == SAMPLE_UINT16 && i < count; i++)
            marks[i] |= ((const uint16_t *)samples)[i] == level ? UINT8_MAX : 0;
    }
}
