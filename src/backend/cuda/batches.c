#include "src/backend/cuda/batches.h"

#include <stdlib.h>

#include "src/base/memory.h"
#include "src/base/minmax.h"

static int64_t first_streamed(const rs_plan *plan) {
    return rs_min(plan->resident[RS_STATE],
                  rs_min(plan->resident[RS_DATA], plan->resident[RS_SKETCH]));
}

ranksplit_error rs_batches_open(rs_batches *b, rs_device *device) {
    const rs_plan *plan = &b->plan;
    b->device = device;
    for (rs_bank bank = 0; bank < RS_BANKS; bank++) {
        const double bytes = (double)plan->bytes[bank];
        const int64_t streamed = plan->batches - plan->resident[bank];
        RS_TRY(rs_device_allocate(device, (double)rs_plan_places(plan, bank) * bytes,
                                  &b->on_device[bank]));
        if (streamed > 0) {
            RS_TRY(rs_device_pin(device, (double)streamed * bytes, &b->on_host[bank]));
        }
    }
    for (int slot = 0; slot < RS_SLOTS; slot++) {
        RS_TRY(rs_device_new_stream(device, &b->streams[slot]));
    }
    RS_TRY(rs_device_new_event(device, cudaEventDisableTiming, &b->handover));
    b->waits = rs_allocate(plan->batches, 1, sizeof *b->waits);
    if (b->waits == NULL) {
        return RANKSPLIT_ERROR_MEMORY;
    }
    for (int64_t batch = first_streamed(plan); batch < plan->batches; batch++) {
        RS_TRY(rs_device_new_event(device, cudaEventDefault, &b->waits[batch][0]));
        RS_TRY(rs_device_new_event(device, cudaEventDefault, &b->waits[batch][1]));
    }
    return RANKSPLIT_OK;
}

void rs_batches_free(rs_batches *b) {
    free(b->waits);
}

void *rs_batch_on_device(const rs_batches *b, rs_bank bank, int64_t batch) {
    const int64_t resident = b->plan.resident[bank];
    const int64_t place = batch < resident ? batch : resident + batch % RS_SLOTS;
    return b->on_device[bank] + place * b->plan.bytes[bank];
}

void *rs_batch_on_host(const rs_batches *b, rs_bank bank, int64_t batch) {
    const int64_t resident = b->plan.resident[bank];
    return batch < resident ? NULL : b->on_host[bank] + (batch - resident) * b->plan.bytes[bank];
}

/* A wait refers to the event's record at the time of the call, so one event serves every time. */
static ranksplit_error hand_over(const rs_batches *b, cudaStream_t from, cudaStream_t to) {
    RS_TRY(RS_CUDA(b->device->message, cudaEventRecord, b->handover, from));
    return RS_CUDA(b->device->message, cudaStreamWaitEvent, to, b->handover, 0);
}

/* A batch always takes the same slot, whose stream so orders all its copies, pass after pass. */
static ranksplit_error copy_batch(const rs_batches *b, int64_t batch, const int64_t *bytes,
                                  enum cudaMemcpyKind kind) {
    const bool inward = kind == cudaMemcpyHostToDevice;
    for (rs_bank bank = 0; bank < RS_BANKS; bank++) {
        void *host = rs_batch_on_host(b, bank, batch);
        void *slot = rs_batch_on_device(b, bank, batch);
        if (host != NULL && bytes[bank] > 0) {
            RS_TRY(RS_CUDA(b->device->message, cudaMemcpyAsync, inward ? slot : host,
                           inward ? host : slot, bytes[bank], kind, b->streams[batch % RS_SLOTS]));
        }
    }
    return RANKSPLIT_OK;
}

ranksplit_error rs_batch_fetch(const rs_batches *b, int64_t batch, const rs_traffic *traffic) {
    if (batch < first_streamed(&b->plan)) {
        return RANKSPLIT_OK;
    }
    cudaStream_t queue = b->device->queue.stream;
    RS_TRY(copy_batch(b, batch, traffic->in, cudaMemcpyHostToDevice));
    RS_TRY(RS_CUDA(b->device->message, cudaEventRecord, b->waits[batch][0], queue));
    RS_TRY(hand_over(b, b->streams[batch % RS_SLOTS], queue));
    return RS_CUDA(b->device->message, cudaEventRecord, b->waits[batch][1], queue);
}

ranksplit_error rs_batch_return(const rs_batches *b, int64_t batch, const rs_traffic *traffic) {
    if (batch < first_streamed(&b->plan)) {
        return RANKSPLIT_OK;
    }
    RS_TRY(hand_over(b, b->device->queue.stream, b->streams[batch % RS_SLOTS]));
    return copy_batch(b, batch, traffic->out, cudaMemcpyDeviceToHost);
}

ranksplit_error rs_batches_add_waits(const rs_batches *b, double *seconds) {
    for (int64_t batch = first_streamed(&b->plan); batch < b->plan.batches; batch++) {
        float milliseconds = 0;
        RS_TRY(RS_CUDA(b->device->message, cudaEventElapsedTime, &milliseconds, b->waits[batch][0],
                       b->waits[batch][1]));
        *seconds += milliseconds / 1e3;
    }
    return RANKSPLIT_OK;
}
