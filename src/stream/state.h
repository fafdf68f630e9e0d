/* A stream's parts, and the two courses that its samples can take.
 *
 * Frames that are fed for a model to split wait in a queue of batches (queue.c). Samples that are
 * all solved, or lent, stay in a store, from which batches are cut (window.c). Both courses get
 * their models from stretches.c, and for a moving camera through legs.c. */
#ifndef RANKSPLIT_STREAM_STATE_H
#define RANKSPLIT_STREAM_STATE_H

#include "src/solver/gpu.h"
#include "src/stream/advice.h"
#include "src/stream/batch.h"
#include "src/stream/camera.h"
#include "src/stream/pictures.h"
#include "src/stream/store.h"
#include "src/stream/totals.h"

typedef struct rs_queue {
    rs_batch *head;
    rs_batch *tail;
    bool can_peek;   /* else a stretch's frames are held until its model is learnt */
    int64_t origin;  /* a frame at which a stretch starts */
    int64_t stretch; /* its length, and that of those after it */
} rs_queue;

typedef struct rs_window {
    rs_store store;
    int64_t end;     /* of the samples that are solved, or can be split without a solve */
    int64_t longest; /* frames; it shrinks if a solve outgrows the plan */
    int64_t limit;   /* batches stop here; INT64_MAX unless the caller has sought */
    rs_seam seam;
} rs_window;

typedef struct rs_stretches {
    rs_stretch *current; /* NULL before the first */
    int64_t first;       /* of its frames */
    int64_t end;
    int64_t learnt_end; /* stretches before this frame have been counted, and have their picture */
    rs_pictures pictures;
} rs_stretches;

struct ranksplit_stream {
    ranksplit_stream_info info;
    rs_request request;
    unsigned outputs;     /* of the next batches */
    int64_t expected;     /* samples in all: exact after the end, and 0 if unknown */
    int64_t batch_length; /* where a model splits */
    bool has_ended;
    bool is_stopped;
    ranksplit_error error; /* that has ended it */
    rs_levels levels;
    bool levels_are_fixed;

    rs_queue queue;
    rs_window window;
    rs_stretches stretches;
    rs_camera camera;
    ranksplit_result *result; /* of the window, or else of the last keyframes */
    ranksplit_refit *refit;   /* of a table, whose solve is the result */
    rs_crew *crew;
    rs_totals totals;
    rs_advice advice;
    ranksplit_gpu *gpu; /* for all its solves: the caller's, or else own_gpu */
    ranksplit_gpu own_gpu;
};

/* In both courses, `next` leaves *batch NULL if it has none, or needs to solve or learn and may
 * not. A batch comes with what will split it, and is not split. */

ranksplit_error rs_queue_feed(ranksplit_stream *stream, const rs_view *samples,
                              ranksplit_message *message);
int64_t rs_queue_room(const ranksplit_stream *stream);
ranksplit_error rs_queue_next(ranksplit_stream *stream, bool may_work, rs_batch **batch,
                              ranksplit_message *message);
bool rs_queue_is_done(const ranksplit_stream *stream);
rs_view rs_queue_frame(const rs_queue *queue, int64_t frame);
void rs_queue_close(rs_queue *queue);

int64_t rs_window_room(const ranksplit_stream *stream);
ranksplit_error rs_window_next(ranksplit_stream *stream, bool may_work, rs_batch **batch,
                               ranksplit_message *message);
bool rs_window_is_done(const ranksplit_stream *stream);

/* Starts to open the GPU, if the windows that are known of so far would use it. */
void rs_expect_windows(const ranksplit_stream *stream);

/* refit.c: solves and refits the table in the store, instead of solving it as a window. */
ranksplit_error rs_refit_window(ranksplit_stream *stream, const ranksplit_settings *solver,
                                ranksplit_message *message);

/* Puts what the refit has changed into the info of its solve. */
void rs_amend_info(const ranksplit_refit_info *refit, ranksplit_info *info);

/* The samples that get a new model, and what it is made from. */
typedef struct rs_stretch_source {
    int64_t first;
    int64_t span;
    rs_view first_sample;
    rs_keyframes *keyframes;        /* NULL for a table, or for the caller's model */
    const ranksplit_result *result; /* of all the span's samples or its keyframes, or NULL */
    const rs_leg *leg;              /* NULL, unless the keyframes are on its plate */
    rs_view empty_scene; /* for a leg: the caller's picture on the plate; its data may be NULL */
} rs_stretch_source;

/* If the keyframes show that the camera moves, it begins nothing, and a leg is due instead. */
ranksplit_error rs_begin_stretch(ranksplit_stream *stream, const rs_stretch_source *source,
                                 ranksplit_message *message);

/* A frame that waits in the queue, or lies in a store without a keeper. */
static inline rs_view rs_held_frame(const ranksplit_stream *stream, int64_t frame) {
    const rs_store *store = &stream->window.store;
    return store->count > 0 ? rs_columns(&store->whole, frame - store->first, 1)
                            : rs_queue_frame(&stream->queue, frame);
}

/* Lets these frames count for the pictures' levels, unless a batch has been handed out. */
void rs_note_levels(ranksplit_stream *stream, const rs_view *frames);

#endif
