/* The course of samples that are fed for a model to split. They wait in the batches in which they
 * will leave, until their stretch has its model. */
#include "src/base/message.h"
#include "src/base/minmax.h"
#include "src/stream/plan.h"
#include "src/stream/state.h"

static ranksplit_error out_of_memory(ranksplit_message *message) {
    return RS_FAIL(message, RANKSPLIT_ERROR_MEMORY, "out of memory for the samples that wait");
}

static bool learns(const ranksplit_stream *stream) {
    return stream->request.given.model == NULL;
}

/* Where the first stretch after this frame is due to start. */
static int64_t next_border(const rs_queue *queue, int64_t frame) {
    return frame + queue->stretch - (frame - queue->origin) % queue->stretch;
}

static void stop_peeking(ranksplit_stream *stream) {
    rs_queue *queue = &stream->queue;
    queue->can_peek = false;
    queue->origin = stream->info.taken;
    queue->stretch = rs_plan_stretch(&stream->request, true);
}

ranksplit_error rs_queue_feed(ranksplit_stream *stream, const rs_view *samples,
                              ranksplit_message *message) {
    rs_queue *queue = &stream->queue;
    for (int64_t at = 0; at < samples->cols;) {
        rs_batch *tail = queue->tail;
        if (tail == NULL || tail->samples.cols == tail->room) {
            const int64_t first = stream->info.fed + at;
            /* Rows come in pieces that are worth a batch, and should not wait for more. */
            const int64_t most = !stream->request.is_frames ? samples->cols - at
                                 : learns(stream)           ? next_border(queue, first) - first
                                                            : INT64_MAX;
            tail = rs_batch_new(&stream->request, first, rs_min(stream->batch_length, most));
            if (tail == NULL) {
                return out_of_memory(message);
            }
            *(queue->tail != NULL ? &queue->tail->next : &queue->head) = tail;
            queue->tail = tail;
        }
        const rs_view some =
            rs_columns(samples, at, rs_min(samples->cols - at, tail->room - tail->samples.cols));
        if (!rs_batch_add(tail, &some)) {
            return out_of_memory(message);
        }
        at += some.cols;
    }
    return RANKSPLIT_OK;
}

static int64_t frames_beside_peek(const ranksplit_stream *stream) {
    return learns(stream) && rs_watches_camera(stream) ? RS_GLIMPSE : 1;
}

/* The frames that must have been fed before the stretch from `first` on can be learnt. */
static int64_t frames_needed(const ranksplit_stream *stream, int64_t first) {
    const rs_queue *queue = &stream->queue;
    const bool peeks = queue->can_peek && stream->expected > first;
    return !learns(stream)                ? first + 1
           : rs_is_aligned(stream, first) ? first + queue->stretch
           : peeks                        ? first + frames_beside_peek(stream)
                                          : next_border(queue, first);
}

int64_t rs_queue_room(const ranksplit_stream *stream) {
    const rs_queue *queue = &stream->queue;
    const bool holds = learns(stream) && !(queue->can_peek && stream->expected > 0);
    const int64_t most =
        rs_max(holds ? queue->stretch : frames_beside_peek(stream), stream->batch_length);
    return rs_max(0, stream->info.taken + most - stream->info.fed);
}

rs_view rs_queue_frame(const rs_queue *queue, int64_t frame) {
    const rs_batch *batch = queue->head;
    while (frame >= batch->shown.first + batch->samples.cols) {
        batch = batch->next;
    }
    return rs_columns(&batch->samples, frame - batch->shown.first, 1);
}

static bool add_held_frames(const ranksplit_stream *stream, const int64_t *picked, int64_t count,
                            rs_keyframes *keyframes) {
    for (int64_t k = 0; k < count; k++) {
        const rs_view frame = rs_queue_frame(&stream->queue, picked[k]);
        if (!rs_keyframes_add(keyframes, &frame, 0, &stream->request.region)) {
            return false;
        }
    }
    return true;
}

/* Learns from the frames that are held, or else from a peek. If the peek fails, nothing is learnt,
 * and the stream holds frames back from then on. */
static ranksplit_error learn_stretch(ranksplit_stream *stream, rs_stretch_source source,
                                     rs_keyframes *keyframes, ranksplit_message *message) {
    const rs_request *request = &stream->request;
    int64_t picked[RS_MOST_KEYFRAMES];
    const int64_t count = rs_pick_keyframes(source.span, picked);
    for (int64_t k = 0; k < count; k++) {
        picked[k] += source.first;
    }
    source.keyframes = keyframes;
    if (!rs_keyframes_open(keyframes, request->shape, request->given.type, count)) {
        return out_of_memory(message);
    }
    if (source.first + source.span <= stream->info.fed) {
        return add_held_frames(stream, picked, count, keyframes)
                   ? rs_begin_stretch(stream, &source, message)
                   : out_of_memory(message);
    }
    if (!request->given.peek(picked, count, keyframes->entries, request->given.context)) {
        stop_peeking(stream);
        return RANKSPLIT_OK;
    }
    keyframes->count = count;
    for (int64_t k = 0; k < count; k++) {
        const rs_view all = rs_keyframes_view(keyframes);
        const rs_view frame = rs_columns(&all, k, 1);
        RS_TRY(rs_refuse_infinity(&frame, picked[k], &request->region, request->shape.channels,
                                  message));
    }
    return rs_begin_stretch(stream, &source, message);
}

static ranksplit_error begin_next_stretch(ranksplit_stream *stream, ranksplit_message *message) {
    const rs_queue *queue = &stream->queue;
    const int64_t first = stream->info.taken;
    rs_stretch_source source = {first, INT64_MAX - first,
                                .first_sample = rs_columns(&queue->head->samples, 0, 1)};
    if (!learns(stream)) {
        return rs_begin_stretch(stream, &source, message);
    }
    if (rs_is_aligned(stream, first)) {
        return rs_begin_leg(stream, first, stream->info.fed, stream->has_ended, message);
    }
    const int64_t usual = next_border(queue, first) - first;
    const bool knows_end = stream->has_ended || (queue->can_peek && stream->expected > first);
    source.span = knows_end ? rs_next_span(stream->expected - first, usual) : usual;
    /* A short rest shows less of the scene than the stretch before it did. */
    if (stream->stretches.current != NULL && 2 * source.span < queue->stretch && knows_end) {
        stream->stretches.end = first + source.span;
        return RANKSPLIT_OK;
    }
    rs_keyframes keyframes = {0};
    const ranksplit_error error = learn_stretch(stream, source, &keyframes, message);
    rs_keyframes_close(&keyframes);
    if (rs_is_aligned(stream, first)) {
        stop_peeking(stream); /* the camera is followed from frame to frame */
    }
    return error;
}

/* A leg may end anywhere, so the rest of its last batch becomes a batch of its own. */
static bool cut_head(ranksplit_stream *stream) {
    rs_queue *queue = &stream->queue;
    rs_batch *head = queue->head;
    const int64_t kept = stream->stretches.end - head->shown.first;
    if (kept >= head->samples.cols) {
        return true;
    }
    const rs_view samples = rs_columns(&head->samples, kept, head->samples.cols - kept);
    rs_batch *rest = rs_batch_new(&stream->request, stream->stretches.end, head->room - kept);
    if (rest == NULL || !rs_batch_add(rest, &samples)) {
        rs_batch_free(rest);
        return false;
    }
    head->room = head->samples.cols = kept;
    rest->next = head->next;
    head->next = rest;
    queue->tail = queue->tail == head ? rest : queue->tail;
    return true;
}

ranksplit_error rs_queue_next(ranksplit_stream *stream, bool may_work, rs_batch **batch,
                              ranksplit_message *message) {
    rs_queue *queue = &stream->queue;
    rs_batch *head = queue->head;
    const int64_t first = stream->info.taken;
    const bool is_last = stream->has_ended || stream->is_stopped;
    if (queue->can_peek && stream->expected == 0) {
        stop_peeking(stream);
    }
    if (head == NULL || (head->samples.cols < head->room && !is_last)) {
        return RANKSPLIT_OK;
    }
    while (first >= stream->stretches.end) {
        if (!may_work || (stream->is_stopped && learns(stream)) ||
            (!stream->has_ended && stream->info.fed < frames_needed(stream, first))) {
            return RANKSPLIT_OK;
        }
        RS_TRY(begin_next_stretch(stream, message));
    }
    if (!cut_head(stream)) {
        return out_of_memory(message);
    }
    queue->head = head->next;
    queue->tail = head->next != NULL ? queue->tail : NULL;
    rs_batch_assign(head, &stream->request, stream->outputs, NULL, stream->crew,
                    stream->stretches.current);
    *batch = head;
    return RANKSPLIT_OK;
}

bool rs_queue_is_done(const ranksplit_stream *stream) {
    const bool needs_learning = learns(stream) && stream->info.taken >= stream->stretches.end;
    return stream->queue.head == NULL ? stream->has_ended || stream->is_stopped
                                      : stream->is_stopped && needs_learning;
}

void rs_queue_close(rs_queue *queue) {
    while (queue->head != NULL) {
        rs_batch *next = queue->head->next;
        rs_batch_free(queue->head);
        queue->head = next;
    }
}
