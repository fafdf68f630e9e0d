#include "cli/commands/bench/bench.h"

#include <math.h>
#include <stdlib.h>

enum {
    PATTERNS = 9, /* so the rank is 10, with the mean */
    OUTLIERS_PER_256 = 13
};

/* A linear congruential generator's high bits. */
static uint32_t next_bits(uint64_t *state) {
    *state = *state * 6364136223846793005U + 1442695040888963407U;
    return (uint32_t)(*state >> 32);
}

static float next_signed(uint64_t *state) {
    return (float)next_bits(state) / 0x1p31f - 1;
}

static void draw_column(const float *patterns, int64_t rows, uint64_t *state, uint8_t *column) {
    float weights[PATTERNS];
    for (int k = 0; k < PATTERNS; k++)
        weights[k] = 13 * next_signed(state);
    for (int64_t i = 0; i < rows; i++) {
        /* Three uniform terms make noise of sigma = 2. */
        float level = 128;
        for (int term = 0; term < 3; term++)
            level += 2 * next_signed(state);
        for (int k = 0; k < PATTERNS; k++)
            level += weights[k] * patterns[i * PATTERNS + k];
        const uint32_t bits = next_bits(state);
        column[i] = (uint8_t)(bits >> 24 < OUTLIERS_PER_256 ? bits >> 16 : lrintf(level));
    }
}

bool make_synthetic(dataset *data, int64_t rows, int64_t cols, failure *why) {
    *data = (dataset){
        .type = SAMPLE_UINT8, .rows = rows, .cols = cols, .column_major = true, .is_frames = true};
    float *patterns = calloc(rows, PATTERNS * sizeof(float));
    const bool ok = patterns && buffer_reserve(&data->samples, rows, cols);
    uint64_t state = 1;
    for (int64_t i = 0; ok && i < rows * PATTERNS; i++)
        patterns[i] = next_signed(&state);
    for (int64_t j = 0; ok && j < cols; j++)
        draw_column(patterns, rows, &state, data->samples.bytes + j * rows);
    free(patterns);
    return ok || FAIL_MEMORY(why);
}
