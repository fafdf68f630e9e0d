#include "cli/output/page/sampler.h"

#include <cJSON.h>

void sampler_plan(sampler *self, int64_t expected, int64_t most) {
    self->stride = (expected + most - 1) / most;
}

bool sampler_wants(const sampler *self, int64_t index) {
    return self->stride <= 1 || index % self->stride == 0;
}

bool sampler_add(sampler *self, cJSON *item) {
    self->items = self->items ? self->items : cJSON_CreateArray();
    if (!cJSON_AddItemToArray(self->items, item)) {
        cJSON_Delete(item);
        return false;
    }
    self->count++;
    return true;
}

void sampler_thin(sampler *self, int64_t most) {
    while (self->count > most) {
        for (cJSON *kept = self->items->child; kept && kept->next; kept = kept->next)
            cJSON_Delete(cJSON_DetachItemViaPointer(self->items, kept->next));
        self->count = (self->count + 1) / 2;
        self->stride = self->stride > 0 ? 2 * self->stride : 2;
    }
}

void sampler_free(sampler *self) {
    cJSON_Delete(self->items);
    *self = (sampler){0};
}
