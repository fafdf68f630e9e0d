/* Splits samples with a model: one worker to a sample, so threads never change a bit. */
#include <math.h>
#include <omp.h>
#include <stdlib.h>

#include "kernels/prox.h"
#include "src/base/matrix.h"
#include "src/base/memory.h"
#include "src/base/minmax.h"
#include "src/base/structs.h"
#include "src/fit/row_fit.h"
#include "src/model/model.h"
#include "src/vision/plain.h"
#include "src/vision/segment.h"

enum {
    MOST_THREADS = 4096, /* as for a solve */
    RUN = 512            /* entries that are converted at a time */
};

typedef struct worker {
    rs_canvas canvas; /* for frames */
    rs_ridge ridge;   /* for rows */
} worker;

struct ranksplit_splitter {
    const ranksplit_model *model;
    double sensitivity;
    int threads;
    int opened; /* workers get their memory when they are first needed */
    worker workers[];
};

static const ranksplit_split_settings defaults = {.struct_size = sizeof defaults, .sensitivity = 1};

void ranksplit_default_split_settings(ranksplit_split_settings *settings, size_t struct_size) {
    rs_give_struct(settings, struct_size, &defaults, sizeof defaults);
}

static ranksplit_error out_of_memory(ranksplit_message *message) {
    return RS_FAIL(message, RANKSPLIT_ERROR_MEMORY, "out of memory for splitting with the model");
}

ranksplit_error ranksplit_splitter_create(const ranksplit_model *model,
                                          const ranksplit_split_settings *settings,
                                          ranksplit_splitter **splitter,
                                          ranksplit_message *message) {
    RS_REQUIRE(splitter != NULL, "the place for the splitter is NULL");
    *splitter = NULL;
    RS_REQUIRE(model != NULL, "the model is NULL");
    ranksplit_split_settings s = defaults;
    if (settings != NULL) {
        RS_TRY(rs_take_struct("ranksplit_split_settings", settings,
                              RS_SIZE_THROUGH(ranksplit_split_settings, threads), &s, sizeof s,
                              message));
    }
    RS_REQUIRE(s.sensitivity > 0 && isfinite(s.sensitivity),
               "sensitivity is %g; it must be above 0 and finite", s.sensitivity);
    RS_REQUIRE(s.threads >= 0 && s.threads <= MOST_THREADS, "threads is %d; the range is 0 to %d",
               s.threads, MOST_THREADS);
    const int threads = s.threads > 0 ? s.threads : ranksplit_default_threads();
    ranksplit_splitter *made = calloc(1, sizeof *made + threads * sizeof(worker));
    if (made == NULL) {
        return out_of_memory(message);
    }
    made->model = model;
    made->sensitivity = s.sensitivity;
    made->threads = threads;
    *splitter = made;
    return RANKSPLIT_OK;
}

static void close_worker(worker *w) {
    rs_canvas_close(&w->canvas);
    rs_ridge_close(&w->ridge);
    *w = (worker){0};
}

void ranksplit_splitter_free(ranksplit_splitter *splitter) {
    for (int i = 0; splitter != NULL && i < splitter->opened; i++) {
        close_worker(&splitter->workers[i]);
    }
    free(splitter);
}

/* Returns how many workers this many samples get; 0 if memory is short. */
static int open_workers(ranksplit_splitter *splitter, int64_t samples) {
    const ranksplit_model *model = splitter->model;
    const int wanted = (int)rs_max(1, rs_min(splitter->threads, samples));
    for (; splitter->opened < wanted; splitter->opened++) {
        worker *w = &splitter->workers[splitter->opened];
        if (rs_is_of_frames(model)
                ? !rs_canvas_open(&w->canvas, &model->scene)
                : !rs_ridge_open(&w->ridge, model->info.rank, model->info.length, model->basis)) {
            close_worker(w);
            return 0;
        }
    }
    return wanted;
}

/* Where a misfit stops being noise, in the data's units. */
static double noise_bound(const ranksplit_model *model) {
    return model->sparse_weight / model->noise_weight / 2;
}

static void store(void *part, ranksplit_type type, int64_t offset, const double *run,
                  int64_t count) {
    for (int64_t i = 0; part != NULL && i < count; i++) {
        if (type == RANKSPLIT_FLOAT) {
            ((float *)part)[offset + i] = (float)run[i];
        } else {
            ((double *)part)[offset + i] = run[i];
        }
    }
}

static bool is_outside(const ranksplit_model *model, int64_t entry) {
    return model->region.inside != NULL && model->region.inside[entry / model->info.channels] == 0;
}

/* fit is a column in the model's unit. */
static void store_parts(const ranksplit_model *model, const rs_view *samples, int64_t index,
                        const rs_view *fit, const ranksplit_parts *parts) {
    const bool wants_misfit = parts->sparse != NULL || parts->noise != NULL;
    const bool has_region = model->region.inside != NULL;
    const double lowest = model->nonneg ? 0 : -INFINITY;
    const double bound = noise_bound(model);
    for (int64_t at = 0; at < fit->rows && (wants_misfit || parts->low_rank != NULL); at += RUN) {
        const int64_t count = rs_min(RUN, fit->rows - at);
        const int64_t offset = index * fit->rows + at;
        double low_rank[RUN];
        double given[RUN];
        rs_view_read(fit, at, 0, count, low_rank);
        for (int64_t i = 0; i < count; i++) {
            low_rank[i] = rs_larger(low_rank[i] * model->unit, lowest);
        }
        if (wants_misfit || has_region) {
            rs_view_read(samples, at, index, count, given);
        }
        for (int64_t i = 0; has_region && i < count; i++) {
            if (is_outside(model, at + i)) {
                low_rank[i] = given[i];
                given[i] = NAN; /* which has no misfit */
            }
        }
        store(parts->low_rank, parts->type, offset, low_rank, count);
        if (!wants_misfit) {
            continue;
        }
        double sparse[RUN];
        double noise[RUN];
        for (int64_t i = 0; i < count; i++) {
            const double misfit = isnan(given[i]) ? 0 : given[i] - low_rank[i];
            sparse[i] = rs_soft_threshold(misfit, bound);
            noise[i] = rs_clip(misfit, bound);
        }
        store(parts->sparse, parts->type, offset, sparse, count);
        store(parts->noise, parts->type, offset, noise, count);
    }
}

static rs_view column(const void *data, ranksplit_type type, int64_t length) {
    return (rs_view){data, type, length, 1, 1, length};
}

static rs_view fit_row(const ranksplit_model *model, rs_ridge *ridge, const rs_view *samples,
                       int64_t index) {
    rs_view_read(samples, 0, index, ridge->length, ridge->target);
    for (int64_t i = 0; i < ridge->length; i++) {
        const double entry = ridge->target[i] / model->unit;
        ridge->target[i] = isinf(entry) ? copysign(0x1p1000, entry) : entry;
    }
    rs_fit_row(ridge, model->values, model->sparse_weight, noise_bound(model) / model->unit);
    return column(ridge->fitted, RANKSPLIT_DOUBLE, ridge->length);
}

/* Makes the mask too, unless that is NULL. */
static rs_view fit_frame(const ranksplit_splitter *splitter, rs_canvas *canvas,
                         const rs_view *samples, int64_t index, uint8_t *mask) {
    const ranksplit_model *model = splitter->model;
    const rs_scene *scene = &model->scene;
    const rs_shape *shape = &scene->shape;
    rs_region_read_frame(&model->region, shape, samples, index, model->unit, canvas->frame);
    rs_scene_fit(scene, canvas->frame, &canvas->ridge);
    rs_scene_render(scene, canvas->ridge.weights, 0, shape->length, canvas->background);
    if (mask != NULL) {
        rs_make_mask(canvas, scene, splitter->sensitivity, mask);
        const uint8_t *inside = model->region.inside;
        for (int64_t i = 0; inside != NULL && i < shape->pixels; i++) {
            mask[i] = inside[i] != 0 ? mask[i] : 0;
        }
    }
    return column(canvas->background, RANKSPLIT_FLOAT, shape->length);
}

/* samples has a sample in each column. */
static ranksplit_error split_all(ranksplit_splitter *splitter, const rs_view *samples,
                                 const ranksplit_parts *parts, ranksplit_message *message) {
    const ranksplit_model *model = splitter->model;
    const int workers = open_workers(splitter, samples->cols);
    if (workers == 0) {
        return out_of_memory(message);
    }
#pragma omp parallel for num_threads(workers) schedule(dynamic)
    for (int64_t i = 0; i < samples->cols; i++) {
        worker *w = &splitter->workers[omp_get_thread_num()];
        uint8_t *mask = parts->mask != NULL ? parts->mask + i * model->scene.shape.pixels : NULL;
        const rs_view fit = rs_is_of_frames(model)
                                ? fit_frame(splitter, &w->canvas, samples, i, mask)
                                : fit_row(model, &w->ridge, samples, i);
        store_parts(model, samples, i, &fit, parts);
    }
    return RANKSPLIT_OK;
}

static ranksplit_error refuse_infinity(const ranksplit_model *model, const rs_view *samples,
                                       ranksplit_message *message) {
    for (int64_t j = 0; !rs_is_whole(samples->type) && j < samples->cols; j++) {
        for (int64_t at = 0; at < samples->rows; at += RUN) {
            const int64_t count = rs_min(RUN, samples->rows - at);
            double run[RUN];
            rs_view_read(samples, at, j, count, run);
            for (int64_t i = 0; i < count; i++) {
                if (isinf(run[i]) && !is_outside(model, at + i)) {
                    return RS_FAIL(message, RANKSPLIT_ERROR_INFINITE,
                                   "entry %lld of sample %lld (from 0) is infinite; use NaN for a "
                                   "missing entry",
                                   (long long)(at + i), (long long)j);
                }
            }
        }
    }
    return RANKSPLIT_OK;
}

ranksplit_error ranksplit_split(ranksplit_splitter *splitter, const ranksplit_matrix *samples,
                                const ranksplit_parts *parts, ranksplit_message *message) {
    RS_REQUIRE(splitter != NULL, "the splitter is NULL");
    const bool frames = rs_is_of_frames(splitter->model);
    rs_view view;
    RS_TRY(rs_take_matrix(samples, &view, message));
    view = frames ? view : rs_transposed(view);
    RS_REQUIRE(view.rows == splitter->model->info.length,
               "the model is for %s of %lld entries, but these have %lld",
               frames ? "frames" : "rows", (long long)splitter->model->info.length,
               (long long)view.rows);
    ranksplit_parts p = {0};
    RS_TRY(rs_take_struct("ranksplit_parts", parts, RS_SIZE_THROUGH(ranksplit_parts, mask), &p,
                          sizeof p, message));
    RS_REQUIRE(p.type == RANKSPLIT_FLOAT || p.type == RANKSPLIT_DOUBLE ||
                   (p.low_rank == NULL && p.sparse == NULL && p.noise == NULL),
               "the parts' type must be RANKSPLIT_FLOAT or RANKSPLIT_DOUBLE");
    RS_REQUIRE(frames || p.mask == NULL, "the model is of a table, which has no masks");
    RS_TRY(refuse_infinity(splitter->model, &view, message));
    return split_all(splitter, &view, &p, message);
}

static ranksplit_error threshold_misfit(ranksplit_splitter *splitter, const rs_solved *solved,
                                        int64_t first, int64_t count, uint8_t *masks,
                                        ranksplit_message *message) {
    const ranksplit_model *model = splitter->model;
    const int64_t length = model->info.length;
    const int64_t most = rs_min(count, RS_PLAIN_CHUNK);
    const int workers = open_workers(splitter, most);
    double *buffer = rs_allocate(length, most, sizeof(double));
    const rs_view low_rank = {buffer, RANKSPLIT_DOUBLE, length, most, 1, length};
    bool ok = workers > 0 && buffer != NULL;
    for (int64_t done = 0; ok && done < count; done += most) {
        const int64_t frames = rs_min(most, count - done);
        ok =
            rs_solved_low_rank(solved, first + done, frames, low_rank.type, buffer) == RANKSPLIT_OK;
#pragma omp parallel for num_threads(workers)
        for (int64_t i = 0; i < (ok ? frames : 0); i++) {
            rs_canvas *canvas = &splitter->workers[omp_get_thread_num()].canvas;
            rs_read_entries(&solved->matrix, 0, first + done + i, length, model->unit,
                            canvas->frame);
            rs_read_entries(&low_rank, 0, i, length, model->unit, canvas->background);
            rs_make_mask(canvas, &model->scene, splitter->sensitivity,
                         masks + (done + i) * model->scene.shape.pixels);
        }
    }
    free(buffer);
    return ok ? RANKSPLIT_OK : out_of_memory(message);
}

ranksplit_error ranksplit_result_masks(const ranksplit_result *result, ranksplit_splitter *splitter,
                                       int64_t first, int64_t count, uint8_t *masks,
                                       ranksplit_message *message) {
    RS_REQUIRE(result != NULL && splitter != NULL && masks != NULL,
               "the result, the splitter or the place for the masks is NULL");
    const rs_solved solved = rs_solved_from(result);
    rs_view frames = solved.matrix;
    const ranksplit_model *model = splitter->model;
    RS_REQUIRE(rs_is_of_frames(model) &&
                   rs_region_length(&model->region, &model->scene.shape) == frames.rows,
               "the model is not of this result's frames");
    RS_REQUIRE(first >= 0 && count >= 0 && first <= frames.cols && count <= frames.cols - first,
               "%lld frames from frame %lld do not lie within the result's %lld", (long long)count,
               (long long)first, (long long)frames.cols);
    if (count == 0) {
        return RANKSPLIT_OK;
    }
    if (!model->info.refined && model->region.inside == NULL) {
        return threshold_misfit(splitter, &solved, first, count, masks, message);
    }
    frames.data = (const char *)frames.data + first * frames.col_step * rs_type_size(frames.type);
    frames.cols = count;
    return split_all(splitter, &frames, &(ranksplit_parts){.mask = masks}, message);
}
