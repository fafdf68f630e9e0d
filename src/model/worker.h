/* One thread's work of splitting samples with a model. No bit of a result depends on the number of
 * threads. */
#ifndef RANKSPLIT_MODEL_WORKER_H
#define RANKSPLIT_MODEL_WORKER_H

#include "src/model/model.h"
#include "src/vision/apply.h"

/* All zero is closed. It gets its memory on first use, and anew for frames of another size. */
typedef struct rs_worker {
    bool is_open;
    rs_canvas canvas;   /* for frames */
    rs_ridge ridge;     /* for rows */
    double *background; /* a frame's, where S or Z is wanted without L */
} rs_worker;

/* What to make of the samples, which are the view's columns. The parts are packed. */
typedef struct rs_split_task {
    rs_view samples;
    double sensitivity;
    ranksplit_parts parts; /* for frames with neither S nor Z, the type may be an integer one */
    /* NULL, or the packed L of the frames in the parts' type. Only the masks are then made, by a
     * threshold on what it leaves. */
    const void *given_low_rank;
    float *strays; /* NULL, or one for each frame, as in rs_scene_task; not set with a given L */
} rs_split_task;

/* False if memory is short. */
bool rs_worker_split(rs_worker *worker, const ranksplit_model *model, const rs_split_task *task);

/* The same with so many workers side by side. */
bool rs_workers_split(rs_worker *workers, int count, const ranksplit_model *model,
                      const rs_split_task *task);

void rs_worker_close(rs_worker *worker);
uint64_t rs_worker_bytes(rs_shape shape);

/* Sets S and Z of sample `index`, where they are wanted, from its fit: a column in its units. */
void rs_store_misfit(const rs_view *samples, int64_t index, const rs_view *fit, double noise_bound,
                     const ranksplit_parts *parts);

/* Gives RANKSPLIT_ERROR_INFINITE if an entry inside the region is infinite. The message numbers the
 * samples from `first`. */
ranksplit_error rs_refuse_infinity(const rs_view *samples, int64_t first, const rs_region *region,
                                   int channels, ranksplit_message *message);

/* How many of the samples a thread takes at a time. */
int64_t rs_group_length(bool is_frames, int64_t samples, int threads);

#endif
