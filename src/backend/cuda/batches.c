#include "src/backend/cuda/batches.h"

#include <omp.h>
#include <string.h>

#include "src/base/minmax.h"

enum {
    PIECE_BYTES = 1 << 18 /* that one thread copies at a time */
};

static int64_t first_streamed(const rs_plan *plan) {
    return rs_min(plan->resident[RS_STATE],
                  rs_min(plan->resident[RS_DATA], plan->resident[RS_SKETCH]));
}

static ranksplit_error open_bank(rs_batches *b, rs_bank bank) {
    const double bytes = (double)b->plan.bytes[bank];
    const int64_t streamed = b->plan.batches - b->plan.resident[bank];
    RS_TRY(rs_device_allocate(b->device, (double)rs_plan_places(&b->plan, bank) * bytes,
                              &b->on_device[bank]));
    if (streamed == 0) {
        return RANKSPLIT_OK;
    }
    for (int slot = 0; slot < RS_SLOTS; slot++) {
        RS_TRY(rs_staging_allocate(b->device, bytes, &b->slots[slot].staging[bank]));
    }
    return rs_host_allocate(b->device, (double)streamed * bytes, &b->on_host[bank]);
}

ranksplit_error rs_batches_open(rs_batches *b, rs_device *device, int threads) {
    const rs_plan *plan = &b->plan;
    b->device = device;
    b->threads = threads;
    for (rs_bank bank = 0; bank < RS_BANKS; bank++) {
        RS_TRY(open_bank(b, bank));
    }
    for (int slot = 0; slot < RS_SLOTS; slot++) {
        RS_TRY(rs_device_new_stream(device, &b->slots[slot].stream));
    }
    RS_TRY(rs_device_new_event(device, cudaEventDisableTiming, &b->handover));
    RS_TRY(rs_host_allocate(device, (double)plan->batches * sizeof *b->waits, &b->waits));
    for (int64_t batch = first_streamed(plan); batch < plan->batches; batch++) {
        RS_TRY(rs_device_new_event(device, cudaEventDefault, &b->waits[batch][0]));
        RS_TRY(rs_device_new_event(device, cudaEventDefault, &b->waits[batch][1]));
    }
    return RANKSPLIT_OK;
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
    RS_TRY(RS_CUDA(b->device, cudaEventRecord, b->handover, from));
    return RS_CUDA(b->device, cudaStreamWaitEvent, to, b->handover, 0);
}

/* One thread alone would be slower than the bus. */
static void copy_on_host(const rs_batches *b, char *to, const char *from, int64_t bytes) {
#pragma omp parallel for num_threads(b->threads) if (bytes > PIECE_BYTES)
    for (int64_t at = 0; at < bytes; at += PIECE_BYTES) {
        memcpy(to + at, from + at, rs_min(PIECE_BYTES, bytes - at));
    }
}

/* Waits for the slot's copies, and takes home what they have brought back. */
static ranksplit_error vacate(const rs_batches *b, rs_slot *slot) {
    RS_TRY(RS_CUDA(b->device, cudaStreamSynchronize, slot->stream));
    for (rs_bank bank = 0; bank < RS_BANKS; bank++) {
        if (slot->returning[bank] > 0) {
            copy_on_host(b, rs_batch_on_host(b, bank, slot->batch), slot->staging[bank],
                         slot->returning[bank]);
            slot->returning[bank] = 0;
        }
    }
    return RANKSPLIT_OK;
}

ranksplit_error rs_batch_fetch(rs_batches *b, int64_t batch, const rs_traffic *traffic) {
    if (batch < first_streamed(&b->plan)) {
        return RANKSPLIT_OK;
    }
    rs_slot *slot = &b->slots[batch % RS_SLOTS];
    cudaStream_t queue = b->device->queue.stream;
    RS_TRY(RS_CUDA(b->device, cudaEventRecord, b->waits[batch][0], queue));
    RS_TRY(vacate(b, slot));
    slot->batch = batch;
    for (rs_bank bank = 0; bank < RS_BANKS; bank++) {
        const char *home = rs_batch_on_host(b, bank, batch);
        if (home != NULL && traffic->in[bank] > 0) {
            copy_on_host(b, slot->staging[bank], home, traffic->in[bank]);
            RS_TRY(RS_CUDA(b->device, cudaMemcpyAsync, rs_batch_on_device(b, bank, batch),
                           slot->staging[bank], traffic->in[bank], cudaMemcpyHostToDevice,
                           slot->stream));
        }
    }
    RS_TRY(hand_over(b, slot->stream, queue));
    return RS_CUDA(b->device, cudaEventRecord, b->waits[batch][1], queue);
}

ranksplit_error rs_batch_return(rs_batches *b, int64_t batch, const rs_traffic *traffic) {
    if (batch < first_streamed(&b->plan)) {
        return RANKSPLIT_OK;
    }
    rs_slot *slot = &b->slots[batch % RS_SLOTS];
    RS_TRY(hand_over(b, b->device->queue.stream, slot->stream));
    for (rs_bank bank = 0; bank < RS_BANKS; bank++) {
        if (rs_batch_on_host(b, bank, batch) != NULL && traffic->out[bank] > 0) {
            RS_TRY(RS_CUDA(b->device, cudaMemcpyAsync, slot->staging[bank],
                           rs_batch_on_device(b, bank, batch), traffic->out[bank],
                           cudaMemcpyDeviceToHost, slot->stream));
            slot->returning[bank] = traffic->out[bank];
        }
    }
    return RANKSPLIT_OK;
}

ranksplit_error rs_batches_settle(rs_batches *b, double *seconds) {
    if (first_streamed(&b->plan) == b->plan.batches) {
        return RANKSPLIT_OK;
    }
    const double start = omp_get_wtime();
    for (int slot = 0; slot < RS_SLOTS; slot++) {
        RS_TRY(vacate(b, &b->slots[slot]));
    }
    *seconds += omp_get_wtime() - start;
    for (int64_t batch = first_streamed(&b->plan); batch < b->plan.batches; batch++) {
        float milliseconds = 0;
        RS_TRY(RS_CUDA(b->device, cudaEventElapsedTime, &milliseconds, b->waits[batch][0],
                       b->waits[batch][1]));
        *seconds += milliseconds / 1e3;
    }
    return RANKSPLIT_OK;
}
