#include "src/stream/batch.h"

#include <omp.h>
#include <stdlib.h>
#include <string.h>

#include "ranksplit/objects.h"
#include "src/base/memory.h"
#include "src/base/minmax.h"
#include "src/base/structs.h"
#include "src/model/worker.h"
#include "src/solver/misfit.h"
#include "src/stream/aligned.h"
#include "src/stream/findings.h"
#include "src/stream/scales.h"

enum {
    RUN = 512 /* entries that are converted at a time */
};

rs_batch *rs_batch_new(const rs_request *request, int64_t first, int64_t room) {
    rs_batch *batch = calloc(1, sizeof *batch);
    char *entries = rs_allocate(request->length, room, rs_type_size(request->given.type));
    if (batch == NULL || entries == NULL) {
        free(batch);
        free(entries);
        return NULL;
    }
    batch->shown.first = first;
    batch->samples = rs_packed(entries, request->given.type, request->length, 0);
    batch->room = room;
    batch->entries = entries;
    return batch;
}

bool rs_batch_add(rs_batch *batch, const rs_view *samples) {
    rs_view *own = &batch->samples;
    if (samples->missing != NULL && batch->marks == NULL &&
        (own->missing = batch->marks = rs_allocate_zeros(own->rows, batch->room, 1)) == NULL) {
        return false;
    }
    const int64_t offset = own->rows * own->cols;
    rs_view_copy(samples, batch->entries + offset * rs_type_size(own->type),
                 batch->marks != NULL ? batch->marks + offset : NULL);
    own->cols += samples->cols;
    return true;
}

void rs_batch_assign(rs_batch *batch, const rs_request *request, unsigned outputs,
                     const ranksplit_info *solved, rs_crew *crew, rs_stretch *stretch) {
    batch->shown.count = batch->samples.cols;
    batch->shown.part_type = rs_part_type(request, solved);
    batch->shown.background_type = rs_background_type(request);
    if (outputs & RANKSPLIT_WANT_SAMPLES) {
        batch->shown.samples = batch->entries;
        batch->shown.missing = batch->marks;
    }
    batch->outputs = outputs;
    batch->is_frames = request->is_frames;
    batch->shape = request->shape;
    batch->min_area = request->given.min_area;
    batch->matched_from = INT64_MAX;
    batch->has_solved_parts = solved != NULL && !request->refits;
    batch->period = rs_max(request->given.period, 1);
    batch->shows_low_rank = solved != NULL && !request->given.refine;
    batch->crew = rs_crew_hold(crew);
    batch->stretch = rs_needs_model(request, outputs) ? rs_stretch_hold(stretch) : NULL;
}

bool rs_batch_keep_states(rs_batch *batch, const uint8_t *states) {
    batch->states = rs_allocate(batch->samples.rows, batch->samples.cols, 1);
    if (batch->states != NULL) {
        memcpy(batch->states, states, batch->samples.rows * batch->samples.cols);
    }
    return batch->states != NULL;
}

static bool open_array(const rs_batch *batch, bool is_wanted, ranksplit_type type, void **array) {
    if (is_wanted && *array == NULL) {
        *array = rs_allocate(batch->samples.rows, batch->samples.cols, rs_type_size(type));
    }
    return !is_wanted || *array != NULL;
}

bool rs_batch_open_parts(rs_batch *batch, bool needs_low_rank) {
    ranksplit_batch *shown = &batch->shown;
    const unsigned outputs = batch->outputs | (needs_low_rank ? RANKSPLIT_WANT_LOW_RANK : 0);
    const ranksplit_type type = shown->part_type;
    return open_array(batch, outputs & RANKSPLIT_WANT_LOW_RANK, type, &shown->low_rank) &&
           open_array(batch, outputs & RANKSPLIT_WANT_SPARSE, type, &shown->sparse) &&
           open_array(batch, outputs & RANKSPLIT_WANT_NOISE, type, &shown->noise);
}

static void *sample_of(const rs_batch *batch, void *array, ranksplit_type type, int64_t index) {
    return array != NULL ? (char *)array + index * batch->samples.rows * rs_type_size(type) : NULL;
}

ranksplit_parts rs_batch_parts(const rs_batch *batch, int64_t index) {
    const ranksplit_batch *shown = &batch->shown;
    const ranksplit_type type = shown->part_type;
    return (ranksplit_parts){.type = type,
                             .low_rank = sample_of(batch, shown->low_rank, type, index),
                             .sparse = sample_of(batch, shown->sparse, type, index),
                             .noise = sample_of(batch, shown->noise, type, index)};
}

static bool split_rows(const rs_batch *batch, int64_t first, int64_t count) {
    const ranksplit_model *model = batch->stretch->model;
    rs_split_task task = {rs_columns(&batch->samples, first, count),
                          .parts = rs_batch_parts(batch, first)};
    if (model->column_scales == NULL) {
        return rs_crew_split(batch->crew, model, task);
    }
    double *scaled = rs_divide_by_scales(&task.samples, model->column_scales);
    task.samples = rs_packed(scaled, RANKSPLIT_DOUBLE, task.samples.rows, count);
    const bool done = scaled != NULL && rs_crew_split(batch->crew, model, task);
    if (done) {
        rs_restore_units(&task.parts, task.samples.rows, count, model->column_scales);
    }
    free(scaled);
    return done;
}

static void show_low_rank(const rs_batch *batch, int64_t first, int64_t count) {
    const ranksplit_batch *shown = &batch->shown;
    const int64_t end = (first + count) * batch->samples.rows;
    const rs_view low_rank = rs_packed(shown->low_rank, shown->part_type, end, 1);
    for (int64_t at = first * batch->samples.rows; shown->background && at < end; at += RUN) {
        double run[RUN];
        rs_view_read(&low_rank, at, 0, rs_min(RUN, end - at), run);
        rs_store_run(shown->background, shown->background_type, at, 1, run, rs_min(RUN, end - at));
    }
}

static uint8_t *mask_of(const rs_batch *batch, int64_t index) {
    uint8_t *mask = batch->shown.mask;
    return mask != NULL ? mask + index * batch->shape.pixels : NULL;
}

/* The model of a region has an L of its own, from a solve of whole frames. */
static bool threshold_frames(const rs_batch *batch, int64_t first, int64_t count) {
    show_low_rank(batch, first, count);
    if (batch->shown.mask == NULL) {
        return true;
    }
    const ranksplit_model *model = batch->stretch->model;
    const ranksplit_parts parts = rs_batch_parts(batch, first);
    return rs_crew_split(
        batch->crew, model,
        (rs_split_task){rs_columns(&batch->samples, first, count),
                        .parts = {.type = parts.type, .mask = mask_of(batch, first)},
                        .given_low_rank = model->region.inside == NULL ? parts.low_rank : NULL});
}

static bool fit_frames(const rs_batch *batch, int64_t first, int64_t count, float *strays) {
    const ranksplit_batch *shown = &batch->shown;
    const ranksplit_model *model = batch->stretch->model;
    const int64_t length = batch->samples.rows;
    const bool makes_parts = !batch->has_solved_parts && shown->low_rank != NULL;
    const ranksplit_type type = makes_parts ? shown->part_type : shown->background_type;
    void *fits = makes_parts ? shown->low_rank : shown->background;
    if (!rs_split_frames(batch, first,
                         (rs_split_task){rs_columns(&batch->samples, first, count),
                                         .parts = {.type = type,
                                                   .low_rank = sample_of(batch, fits, type, first),
                                                   .mask = mask_of(batch, first)},
                                         .strays = shown->mask != NULL ? strays : NULL})) {
        return false;
    }
    for (int64_t j = first; fits != NULL && j < first + count; j++) {
        void *fit = sample_of(batch, fits, type, j);
        if (rs_seam_reaches(&batch->stretch->seam, shown->first + j)) {
            rs_seam_apply(&batch->stretch->seam, shown->first + j, type, length, fit);
        }
        if (makes_parts) {
            const ranksplit_parts parts = rs_batch_parts(batch, 0);
            const rs_view view = rs_packed(fit, type, length, 1);
            rs_store_misfit(&batch->samples, j, &view,
                            rs_noise_bound(model->sparse_weight, model->noise_weight), &parts);
            show_low_rank(batch, j, 1);
        }
    }
    return true;
}

static void tally_masks(const rs_batch *batch, int64_t first, int64_t count, const float *strays) {
    const float many_strays = 0.002F; /* compressed video of an empty scene has under half of it */
    const rs_stretch *stretch = batch->stretch;
    const rs_shape *shape = &batch->shape;
    const uint8_t *inside =
        stretch->inside != NULL ? stretch->inside : stretch->model->region.inside;
    const int64_t prime = 61; /* so that the sample does not follow a column */
    const int64_t step = shape->pixels > 64 * prime ? prime : 1;
    for (int64_t j = first; j < first + count; j++) {
        const uint8_t *mask = mask_of(batch, j);
        int64_t marked = 0;
        int64_t seen = 0;
        for (int64_t i = 0; i < shape->pixels; i += step) {
            marked += mask[i] != 0;
            seen += inside == NULL || inside[i] != 0;
        }
        atomic_fetch_add(&batch->crew->masks, 1);
        atomic_fetch_add(&batch->crew->crowded_masks, 2 * marked > seen);
        atomic_fetch_add(&batch->crew->blind_masks,
                         strays[j - first] > many_strays &&
                             memchr(mask, UINT8_MAX, shape->pixels) == NULL);
    }
}

static bool split_group(const rs_batch *batch, int64_t first, int64_t count) {
    if (!batch->is_frames) {
        return rs_is_refitted(batch->stretch->model) ? rs_split_refitted(batch, first, count)
                                                     : split_rows(batch, first, count);
    }
    float strays[RS_GROUP_FRAMES] = {0};
    bool done = batch->shows_low_rank ? threshold_frames(batch, first, count)
                                      : fit_frames(batch, first, count, strays);
    if (done && batch->shown.mask != NULL) {
        tally_masks(batch, first, count, strays);
    }
    for (int64_t j = first; done && batch->shown.mask != NULL && j < first + count; j++) {
        done = ranksplit_drop_specks(mask_of(batch, j), batch->shape.width, batch->shape.height,
                                     batch->min_area, NULL) == RANKSPLIT_OK;
    }
    return done;
}

static bool open_arrays(rs_batch *batch) {
    ranksplit_batch *shown = &batch->shown;
    const unsigned outputs = batch->outputs;
    if (outputs & RANKSPLIT_WANT_MASK && shown->mask == NULL &&
        (shown->mask = rs_allocate(batch->shape.pixels, shown->count, 1)) == NULL) {
        return false;
    }
    return rs_open_findings(batch) &&
           open_array(batch, outputs & RANKSPLIT_WANT_BACKGROUND, shown->background_type,
                      &shown->background) &&
           (batch->has_solved_parts ||
            rs_batch_open_parts(batch, batch->is_frames && outputs & RS_WANT_PARTS));
}

static bool split_groups(rs_batch *batch, int threads) {
    const int64_t all = batch->shown.count;
    const int64_t group = rs_group_length(batch->is_frames, all, threads);
    bool done = true;
    double seconds = 0;
#pragma omp parallel for num_threads((int)rs_min(threads, rs_divide_up(all, group)))               \
    schedule(dynamic) reduction(&& : done) reduction(+ : seconds)
    for (int64_t first = 0; first < all; first += group) {
        const double started = omp_get_wtime();
        done = split_group(batch, first, rs_min(group, all - first)) && done;
        seconds += omp_get_wtime() - started;
    }
    batch->shown.seconds = seconds;
    return done;
}

ranksplit_error rs_batch_split(rs_batch *batch, int threads, ranksplit_message *message) {
    if (batch->is_split) {
        return RANKSPLIT_OK;
    }
    const unsigned left = RS_WANT_FINDINGS | RANKSPLIT_WANT_BACKGROUND | RANKSPLIT_WANT_MASK |
                          (batch->has_solved_parts ? 0 : RS_WANT_PARTS);
    if (batch->outputs & left && !(open_arrays(batch) && split_groups(batch, threads))) {
        return RS_FAIL(message, RANKSPLIT_ERROR_MEMORY, "out of memory for a batch of results");
    }
    if ((batch->outputs & RANKSPLIT_WANT_LOW_RANK) == 0) {
        free(batch->shown.low_rank);
        batch->shown.low_rank = NULL;
    }
    /* A batch that the caller keeps must not keep a model or the workers alive. */
    rs_stretch_release(batch->stretch);
    rs_crew_release(batch->crew);
    batch->stretch = NULL;
    batch->crew = NULL;
    batch->is_split = true;
    return RANKSPLIT_OK;
}

void rs_batch_free(rs_batch *batch) {
    if (batch == NULL) {
        return;
    }
    free(batch->shown.low_rank);
    free(batch->shown.sparse);
    free(batch->shown.noise);
    free(batch->shown.background);
    free(batch->shown.mask);
    free(batch->shown.filled);
    free(batch->shown.cell_scores);
    free(batch->shown.row_scores);
    free(batch->states);
    free(batch->entries);
    free(batch->marks);
    rs_stretch_release(batch->stretch);
    rs_crew_release(batch->crew);
    free(batch);
}

ranksplit_error ranksplit_batch_split(ranksplit_batch *batch, ranksplit_message *message) {
    RS_REQUIRE(batch != NULL, "the batch is NULL");
    return rs_batch_split((rs_batch *)batch, 1, message);
}

void ranksplit_batch_free(ranksplit_batch *batch) {
    rs_batch_free((rs_batch *)batch);
}
