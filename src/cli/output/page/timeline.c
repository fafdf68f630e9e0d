#include "cli/output/page/timeline.h"

#include <math.h>

static void halve(timeline *self) {
    for (int64_t k = 0; k < TIMELINE_BARS; k++)
        self->bars[k] = k < TIMELINE_BARS / 2 ? fmax(self->bars[2 * k], self->bars[2 * k + 1]) : 0;
    self->halvings++;
}

static double marked_share(const uint8_t *mask, int64_t pixels) {
    uint32_t marked = 0; /* a frame has fewer pixels than that holds */
    for (int64_t i = 0; i < pixels; i++)
        marked += mask[i] & 1;
    return marked / (double)pixels;
}

void timeline_add(timeline *self, const parcel *frames) {
    const int64_t pixels = frames->form->frame.width * frames->form->frame.height;
    for (int64_t i = 0; i < frames->batch->count; i++) {
        const int64_t number = frames->batch->first + i;
        if (number >> self->halvings == TIMELINE_BARS)
            halve(self);
        const int bar = (int)(number >> self->halvings);
        const double share = marked_share(parcel_mask(frames, i), pixels);
        self->bars[bar] = fmax(self->bars[bar], share);
        self->marked_frames += share > 0;
        self->count = bar + 1;
    }
}
