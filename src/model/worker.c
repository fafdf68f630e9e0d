/* A sample gets its L from a robust fit to the model: a frame from src/vision, a refitted table's
 * row from src/table/split.c, and any other row from src/fit/row_fit.c. A refit divides the misfit
 * itself. For the others, Z is the misfit clipped at the solve's noise bound, and S is the rest. */
#include "src/model/worker.h"

#include <omp.h>
#include <stdlib.h>

#include "src/base/memory.h"
#include "src/base/message.h"
#include "src/base/minmax.h"
#include "src/fit/row_fit.h"
#include "src/solver/misfit.h"

enum {
    RUN = 512,      /* entries that are converted at a time */
    GROUP_ROWS = 16 /* of a table, that a worker takes at a time */
};

void rs_worker_close(rs_worker *worker) {
    rs_canvas_close(&worker->canvas);
    rs_ridge_close(&worker->ridge);
    free(worker->background);
    *worker = (rs_worker){0};
}

uint64_t rs_worker_bytes(rs_shape shape) {
    return rs_canvas_bytes(shape);
}

static bool open_worker(rs_worker *worker, const ranksplit_model *model) {
    const rs_shape *own = &worker->canvas.shape;
    if (worker->is_open && (own->width != model->info.width || own->height != model->info.height)) {
        rs_worker_close(worker);
    }
    if (!worker->is_open) {
        worker->is_open = rs_is_of_frames(model) ? rs_canvas_open(&worker->canvas, &model->scene)
                                                 : rs_ridge_open(&worker->ridge, model->info.rank,
                                                                 model->info.length, model->basis);
    }
    if (!worker->is_open) {
        rs_worker_close(worker);
    }
    return worker->is_open;
}

void rs_store_misfit(const rs_view *samples, int64_t index, const rs_view *fit, double noise_bound,
                     const ranksplit_parts *parts) {
    for (int64_t at = 0; at < fit->rows && (parts->sparse || parts->noise); at += RUN) {
        const int64_t count = rs_min(RUN, fit->rows - at);
        double sparse[RUN];
        double noise[RUN];
        rs_view_read(samples, at, index, count, sparse);
        rs_view_read(fit, at, 0, count, noise);
        for (int64_t i = 0; i < count; i++) {
            const rs_misfit misfit = rs_divide_misfit(sparse[i], noise[i], noise_bound);
            sparse[i] = misfit.sparse;
            noise[i] = misfit.noise;
        }
        if (parts->sparse != NULL) {
            rs_store_run(parts->sparse, parts->type, index * fit->rows + at, 1, sparse, count);
        }
        if (parts->noise != NULL) {
            rs_store_run(parts->noise, parts->type, index * fit->rows + at, 1, noise, count);
        }
    }
}

static double noise_bound(const ranksplit_model *model) {
    return rs_noise_bound(model->sparse_weight, model->noise_weight);
}

static void split_row(rs_ridge *ridge, const ranksplit_model *model, const rs_split_task *task,
                      int64_t index) {
    const int64_t length = ridge->length;
    rs_view_read(&task->samples, 0, index, length, ridge->target);
    for (int64_t i = 0; i < length; i++) {
        const double entry = ridge->target[i] / model->unit;
        ridge->target[i] = isinf(entry) ? copysign(0x1p1000, entry) : entry;
    }
    rs_fit_row(ridge, model->values, model->sparse_weight, noise_bound(model) / model->unit);
    for (int64_t i = 0; i < length; i++) {
        ridge->fitted[i] = rs_larger(ridge->fitted[i] * model->unit, model->nonneg ? 0 : -INFINITY);
    }
    const ranksplit_parts *parts = &task->parts;
    if (parts->low_rank != NULL) {
        rs_store_run(parts->low_rank, parts->type, index * length, 1, ridge->fitted, length);
    }
    const rs_view fit = rs_packed(ridge->fitted, RANKSPLIT_DOUBLE, length, 1);
    rs_store_misfit(&task->samples, index, &fit, noise_bound(model), parts);
}

static void *skip(const void *part, int64_t entries, ranksplit_type type) {
    return part != NULL ? (char *)part + entries * rs_type_size(type) : NULL;
}

static rs_split_task part_of(const ranksplit_model *model, const rs_split_task *task, int64_t first,
                             int64_t count) {
    rs_split_task part = *task;
    const int64_t before = first * model->info.length;
    const ranksplit_type type = task->parts.type;
    part.samples = rs_columns(&task->samples, first, count);
    part.parts.low_rank = skip(task->parts.low_rank, before, type);
    part.parts.sparse = skip(task->parts.sparse, before, type);
    part.parts.noise = skip(task->parts.noise, before, type);
    part.parts.mask = skip(task->parts.mask, first * model->scene.shape.pixels, RANKSPLIT_UINT8);
    part.given_low_rank = skip(task->given_low_rank, before, type);
    part.strays = skip(task->strays, first, RANKSPLIT_FLOAT);
    return part;
}

static void fit_frames(rs_worker *worker, const ranksplit_model *model, const rs_split_task *task) {
    const ranksplit_parts *parts = &task->parts;
    rs_scene_apply(&model->scene, &worker->canvas,
                   &(rs_scene_task){task->samples, &model->region, task->sensitivity, parts->mask,
                                    parts->low_rank, parts->type, model->nonneg, task->strays});
    const rs_view fits =
        rs_packed(parts->low_rank, parts->type, model->info.length, task->samples.cols);
    for (int64_t j = 0; j < fits.cols && parts->low_rank != NULL; j++) {
        const rs_view fit = rs_columns(&fits, j, 1);
        rs_store_misfit(&task->samples, j, &fit, noise_bound(model), parts);
    }
}

static bool split_frames(rs_worker *worker, const ranksplit_model *model,
                         const rs_split_task *task) {
    const ranksplit_parts *parts = &task->parts;
    const bool lacks_fit = parts->low_rank == NULL && (parts->sparse || parts->noise);
    if (!lacks_fit && task->given_low_rank == NULL) {
        fit_frames(worker, model, task);
        return true;
    }
    if (lacks_fit && worker->background == NULL &&
        (worker->background = rs_allocate(model->info.length, 1, sizeof(double))) == NULL) {
        return false;
    }
    for (int64_t j = 0; j < task->samples.cols; j++) {
        rs_split_task one = part_of(model, task, j, 1);
        if (lacks_fit) {
            one.parts.low_rank = worker->background;
            fit_frames(worker, model, &one);
        } else {
            const rs_view fit = rs_packed(one.given_low_rank, parts->type, model->info.length, 1);
            rs_scene_threshold(&model->scene, &worker->canvas, &one.samples, &fit,
                               task->sensitivity, one.parts.mask);
        }
    }
    return true;
}

bool rs_worker_split(rs_worker *worker, const ranksplit_model *model, const rs_split_task *task) {
    if (rs_is_refitted(model)) {
        const ranksplit_parts *parts = &task->parts;
        const rs_rows_task rows = {task->samples, parts->type, parts->low_rank, parts->sparse,
                                   .noise = parts->noise};
        return rs_split_rows(&model->loadings, &rows, 1) == RANKSPLIT_OK;
    }
    if (!open_worker(worker, model)) {
        return false;
    }
    if (rs_is_of_frames(model)) {
        return split_frames(worker, model, task);
    }
    for (int64_t index = 0; index < task->samples.cols; index++) {
        split_row(&worker->ridge, model, task, index);
    }
    return true;
}

int64_t rs_group_length(bool is_frames, int64_t samples, int threads) {
    const int64_t most = is_frames ? RS_GROUP_FRAMES : GROUP_ROWS;
    return rs_max(1, rs_min(most, rs_divide_up(samples, threads)));
}

bool rs_workers_split(rs_worker *workers, int count, const ranksplit_model *model,
                      const rs_split_task *task) {
    const int64_t all = task->samples.cols;
    const int64_t group = rs_group_length(rs_is_of_frames(model), all, count);
    bool done = true;
#pragma omp parallel for schedule(dynamic) reduction(&& : done) num_threads((int)rs_max(1, rs_min(count, rs_divide_up(all, group))))
    for (int64_t first = 0; first < all; first += group) {
        const rs_split_task part = part_of(model, task, first, rs_min(group, all - first));
        done = rs_worker_split(&workers[omp_get_thread_num()], model, &part) && done;
    }
    return done;
}

ranksplit_error rs_refuse_infinity(const rs_view *samples, int64_t first, const rs_region *region,
                                   int channels, ranksplit_message *message) {
    for (int64_t j = 0; !rs_is_whole(samples->type) && j < samples->cols; j++) {
        for (int64_t at = 0; at < samples->rows; at += RUN) {
            const int64_t count = rs_min(RUN, samples->rows - at);
            double run[RUN];
            rs_view_read(samples, at, j, count, run);
            for (int64_t i = 0; i < count; i++) {
                if (isinf(run[i]) &&
                    (region->inside == NULL || region->inside[(at + i) / channels] != 0)) {
                    return RS_FAIL(message, RANKSPLIT_ERROR_INFINITE,
                                   "entry %lld of sample %lld (from 0) is infinite; use NaN for a "
                                   "missing entry",
                                   (long long)(at + i), (long long)(first + j));
                }
            }
        }
    }
    return RANKSPLIT_OK;
}
