/* Streams hold their work back, and run only what a synchronisation needs, so that a missing wait
 * leaves stale data behind. */
#include <stdlib.h>
#include <string.h>

#include "internal.h"

typedef struct task {
    struct task *next;
    standin_work work;
    max_align_t arguments[];
} task;

struct CUstream_st {
    int device;
    task *first, *last;
    int64_t queued, done;
    cudaStream_t next;
};

/* A place in a stream: after so many tasks. */
typedef struct mark {
    cudaStream_t stream;
    int64_t tasks;
} mark;

struct CUevent_st {
    mark recorded;
    bool timed;
};

static cudaStream_t streams;

static void run_up_to(const void *arguments) {
    const mark *goal = arguments;
    cudaStream_t stream = goal->stream;
    while (stream->done < goal->tasks) {
        task *t = stream->first;
        stream->first = t->next;
        t->work(t->arguments);
        stream->done++;
        free(t);
    }
}

void standin_finish(cudaStream_t stream) {
    if (stream->done < stream->queued) {
        standin_unlock(true);
        run_up_to(&(mark){stream, stream->queued});
        standin_unlock(false);
    }
}

bool standin_is_idle(void) {
    for (cudaStream_t stream = streams; stream != NULL; stream = stream->next) {
        if (stream->done < stream->queued) {
            return false;
        }
    }
    return true;
}

void standin_queue(cudaStream_t stream, standin_work work, const void *arguments, size_t bytes) {
    REQUIRE(stream != NULL); /* the default stream would wait for all others */
    REQUIRE(stream->device == standin_seen.current_device);
    task *t = malloc(sizeof *t + bytes);
    REQUIRE(t != NULL);
    t->next = NULL;
    t->work = work;
    memcpy(t->arguments, arguments, bytes);
    *(stream->first != NULL ? &stream->last->next : &stream->first) = t;
    stream->last = t;
    stream->queued++;
}

cudaError_t cudaStreamCreateWithFlags(cudaStream_t *pStream, unsigned flags) {
    REQUIRE(flags == cudaStreamNonBlocking);
    MAY_FAIL(cudaErrorUnknown);
    *pStream = standin_create(sizeof **pStream);
    **pStream = (struct CUstream_st){.device = standin_seen.current_device, .next = streams};
    streams = *pStream;
    return cudaSuccess;
}

cudaError_t cudaStreamSynchronize(cudaStream_t stream) {
    standin_finish(stream);
    return standin_fails() ? cudaErrorLaunchFailure : cudaSuccess;
}

cudaError_t cudaStreamDestroy(cudaStream_t stream) {
    REQUIRE(standin_is_idle());
    cudaStream_t *link = &streams;
    while (*link != NULL && *link != stream) {
        link = &(*link)->next;
    }
    REQUIRE(*link != NULL);
    *link = stream->next;
    standin_destroy(stream);
    return standin_fails() ? cudaErrorLaunchFailure : cudaSuccess;
}

cudaError_t cudaEventCreateWithFlags(cudaEvent_t *event, unsigned flags) {
    MAY_FAIL(cudaErrorUnknown);
    *event = standin_create(sizeof **event);
    (*event)->timed = (flags & cudaEventDisableTiming) == 0;
    return cudaSuccess;
}

cudaError_t cudaEventDestroy(cudaEvent_t event) {
    standin_destroy(event);
    return standin_fails() ? cudaErrorLaunchFailure : cudaSuccess;
}

static void do_nothing(const void *arguments) {
    (void)arguments;
}

cudaError_t cudaEventRecord(cudaEvent_t event, cudaStream_t stream) {
    MAY_FAIL(cudaErrorLaunchFailure);
    standin_queue(stream, do_nothing, "", 0);
    event->recorded = (mark){stream, stream->queued};
    return cudaSuccess;
}

cudaError_t cudaStreamWaitEvent(cudaStream_t stream, cudaEvent_t event, unsigned flags) {
    REQUIRE(flags == 0 && event->recorded.stream != NULL);
    MAY_FAIL(cudaErrorLaunchFailure);
    standin_queue(stream, run_up_to, &event->recorded, sizeof(mark));
    return cudaSuccess;
}

static bool has_a_time(cudaEvent_t event) {
    const mark at = event->recorded;
    return event->timed && at.stream != NULL && at.stream->done >= at.tasks;
}

cudaError_t cudaEventElapsedTime(float *ms, cudaEvent_t start, cudaEvent_t end) {
    REQUIRE(has_a_time(start) && has_a_time(end));
    MAY_FAIL(cudaErrorLaunchFailure);
    *ms = 0;
    return cudaSuccess;
}
