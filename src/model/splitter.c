/* The public calls that split samples with a model. */
#include <math.h>
#include <stdlib.h>

#include "src/base/matrix.h"
#include "src/base/memory.h"
#include "src/base/minmax.h"
#include "src/base/structs.h"
#include "src/model/worker.h"
#include "src/solver/solved.h"

enum {
    CHUNK_FRAMES = 8 /* of a result, that are unpacked at a time */
};

struct ranksplit_splitter {
    const ranksplit_model *model;
    double sensitivity;
    int threads;
    rs_worker workers[];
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
    RS_TRY(rs_check_threads(s.threads, message));
    const int threads = s.threads > 0 ? s.threads : ranksplit_default_threads();
    ranksplit_splitter *made = calloc(1, sizeof *made + threads * sizeof(rs_worker));
    if (made == NULL) {
        return out_of_memory(message);
    }
    made->model = model;
    made->sensitivity = s.sensitivity;
    made->threads = threads;
    *splitter = made;
    return RANKSPLIT_OK;
}

void ranksplit_splitter_free(ranksplit_splitter *splitter) {
    for (int i = 0; splitter != NULL && i < splitter->threads; i++) {
        rs_worker_close(&splitter->workers[i]);
    }
    free(splitter);
}

static ranksplit_error run_task(ranksplit_splitter *splitter, rs_split_task task,
                                ranksplit_message *message) {
    task.sensitivity = splitter->sensitivity;
    return rs_workers_split(splitter->workers, splitter->threads, splitter->model, &task)
               ? RANKSPLIT_OK
               : out_of_memory(message);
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
    const ranksplit_model *model = splitter->model;
    RS_TRY(rs_refuse_infinity(&view, 0, &model->region, model->info.channels, message));
    return run_task(splitter, (rs_split_task){view, .parts = p}, message);
}

/* A solve with a region has only the entries inside, and the model needs whole frames. */
static ranksplit_error mask_unpacked(ranksplit_splitter *splitter, rs_split_task task,
                                     ranksplit_message *message) {
    const ranksplit_model *model = splitter->model;
    rs_keyframes whole;
    bool copied =
        rs_keyframes_open(&whole, model->scene.shape, task.samples.type, task.samples.cols);
    for (int64_t j = 0; copied && j < task.samples.cols; j++) {
        copied = rs_keyframes_add(&whole, &task.samples, j, &model->region);
    }
    if (copied) {
        rs_keyframes_fill(&whole, &model->region);
        task.samples = rs_keyframes_view(&whole);
    }
    const ranksplit_error error =
        copied ? run_task(splitter, task, message) : out_of_memory(message);
    rs_keyframes_close(&whole);
    return error;
}

static ranksplit_error mask_by_threshold(ranksplit_splitter *splitter, const rs_solved *solved,
                                         int64_t first, rs_split_task task,
                                         ranksplit_message *message) {
    const rs_view *frames = &task.samples;
    double *low_rank = rs_allocate(frames->rows, frames->cols, sizeof(double));
    task.parts.type = RANKSPLIT_DOUBLE;
    task.given_low_rank = low_rank;
    const bool found =
        low_rank != NULL &&
        rs_solved_low_rank(solved, first, frames->cols, RANKSPLIT_DOUBLE, low_rank) == RANKSPLIT_OK;
    const ranksplit_error error =
        found ? run_task(splitter, task, message) : out_of_memory(message);
    free(low_rank);
    return error;
}

ranksplit_error ranksplit_result_masks(const ranksplit_result *result, ranksplit_splitter *splitter,
                                       int64_t first, int64_t count, uint8_t *masks,
                                       ranksplit_message *message) {
    RS_REQUIRE(result != NULL && splitter != NULL && masks != NULL,
               "the result, the splitter or the place for the masks is NULL");
    const rs_solved solved = rs_solved_from(result);
    const rs_view frames = solved.matrix;
    const ranksplit_model *model = splitter->model;
    RS_REQUIRE(rs_is_of_frames(model) &&
                   rs_region_length(&model->region, &model->scene.shape) == frames.rows,
               "the model is not of this result's frames");
    RS_REQUIRE(first >= 0 && count >= 0 && first <= frames.cols && count <= frames.cols - first,
               "%lld frames from frame %lld do not lie within the result's %lld", (long long)count,
               (long long)first, (long long)frames.cols);
    const bool has_region = model->region.inside != NULL;
    const int64_t most = model->info.refined && !has_region ? count : CHUNK_FRAMES;
    for (int64_t done = 0; done < count; done += most) {
        rs_split_task task = {.samples =
                                  rs_columns(&frames, first + done, rs_min(most, count - done))};
        task.parts.mask = masks + done * model->scene.shape.pixels;
        RS_TRY(has_region ? mask_unpacked(splitter, task, message)
               : model->info.refined
                   ? run_task(splitter, task, message)
                   : mask_by_threshold(splitter, &solved, first + done, task, message));
    }
    return RANKSPLIT_OK;
}
