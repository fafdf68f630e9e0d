/* An even sample of a sequence of unknown length, as JSON, in bounded memory. */
#ifndef RANKSPLIT_CLI_OUTPUT_PAGE_SAMPLER_H
#define RANKSPLIT_CLI_OUTPUT_PAGE_SAMPLER_H

#include <stdbool.h>
#include <stdint.h>

/* All zero is empty. */
typedef struct sampler {
    struct cJSON *items; /* an array: those of index 0, stride, 2 stride and so on */
    int64_t count;
    int64_t stride; /* 0 stands for 1 */
} sampler;

/* Before the first item: spaces them so that `most` span the expected length, which may be 0. */
void sampler_plan(sampler *self, int64_t expected, int64_t most);

bool sampler_wants(const sampler *self, int64_t index);

/* Takes over the item of a wanted index. False if memory is short, as it was if item is NULL. */
bool sampler_add(sampler *self, struct cJSON *item);

/* Drops every other item until at most `most` are left. */
void sampler_thin(sampler *self, int64_t most);

void sampler_free(sampler *self);

#endif
