/* A model as named arrays, both ways. One list says what they are, so that the two agree. */
#include <float.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "src/base/lapack.h"
#include "src/base/memory.h"
#include "src/base/structs.h"
#include "src/model/model.h"

/* No value that a solve makes comes near these, and within them no fit overflows. */
#define LARGEST 1e24
#define SMALLEST 1e-100

typedef struct field {
    ranksplit_array array;
    double least, most;
} field;

#define SCALAR(name, pointer, type) ARRAY(name, pointer, type, 0, 0)
#define ARRAY(name, pointer, type, dimensions, ...)                                                \
    ((ranksplit_array){sizeof(ranksplit_array), name, pointer, type, dimensions, {__VA_ARGS__}})

/* Returns how many there are. */
static int list_loadings(const rs_loadings *loadings, field *fields) {
    const ranksplit_type real = RANKSPLIT_DOUBLE;
    const int64_t cols = loadings->cols;
    int n = 0;
    fields[n++] = (field){ARRAY("loadings", loadings->weights, real, 2, loadings->factors, cols),
                          -DBL_MAX, DBL_MAX};
    fields[n++] = (field){ARRAY("offsets", loadings->offsets, real, 1, cols), -DBL_MAX, DBL_MAX};
    fields[n++] =
        (field){ARRAY("column_noise", loadings->noise, real, 1, cols), DBL_TRUE_MIN, DBL_MAX};
    fields[n++] = (field){ARRAY("caution", loadings->caution, real, 1, cols), 1, LARGEST};
    fields[n++] = (field){ARRAY("steps", loadings->steps, real, 1, cols), 0, DBL_MAX};
    fields[n++] = (field){SCALAR("degrees", &loadings->degrees, real), 2, LARGEST};
    return n;
}

/* Returns how many there are. The model's sizes must be set. */
static int list_fields(const ranksplit_model *model, field *fields) {
    const ranksplit_type real = RANKSPLIT_DOUBLE;
    int n = 0;
    fields[n++] = (field){SCALAR("version", &model->version, RANKSPLIT_UINT16), 1, UINT16_MAX};
    fields[n++] = (field){SCALAR("nonneg", &model->nonneg, RANKSPLIT_UINT8), 0, 1};
    fields[n++] = (field){SCALAR("unit", &model->unit, real), DBL_MIN, DBL_MAX};
    fields[n++] = (field){SCALAR("sparse_weight", &model->sparse_weight, real), DBL_MIN, DBL_MAX};
    fields[n++] = (field){SCALAR("noise_weight", &model->noise_weight, real), 0, INFINITY};
    const rs_scene *scene = &model->scene;
    const rs_shape *shape = &scene->shape;
    if (shape->width == 0) {
        const int64_t rank = model->info.rank;
        fields[n++] =
            (field){ARRAY("basis", model->basis, real, 2, rank, model->info.length), -2, 2};
        /* A refit does not divide by them, and a given rank may have more than the data. */
        const bool is_refitted = rs_is_refitted(model);
        fields[n++] = (field){ARRAY("singular_values", model->values, real, 1, rank),
                              is_refitted ? 0 : SMALLEST, is_refitted ? DBL_MAX : LARGEST};
        n += is_refitted ? list_loadings(&model->loadings, fields + n) : 0;
        if (model->column_scales != NULL) {
            fields[n++] =
                (field){ARRAY("column_scales", model->column_scales, real, 1, model->info.length),
                        DBL_TRUE_MIN, DBL_MAX};
        }
        if (model->column_names != NULL) {
            fields[n++] = (field){
                ARRAY("column_names", model->column_names, RANKSPLIT_UINT8, 1, model->names_size),
                0, UINT8_MAX};
        }
        return n;
    }
    fields[n++] = (field){ARRAY("basis", scene->basis, RANKSPLIT_FLOAT, 4, scene->rank,
                                shape->height, shape->width, shape->channels),
                          -LARGEST, LARGEST};
    fields[n++] =
        (field){ARRAY("weight_mean", scene->weight_mean, real, 1, scene->rank), -1e6, 1e6};
    fields[n++] =
        (field){ARRAY("weight_spread", scene->weight_spread, real, 1, scene->rank), 1e-6, 1e6};
    fields[n++] = (field){ARRAY("covariance", scene->covariance, RANKSPLIT_FLOAT, 3, shape->moments,
                                shape->height, shape->width),
                          -LARGEST, LARGEST};
    fields[n++] = (field){SCALAR("noise_floor", &scene->noise_floor, real), 1e-9, DBL_MAX};
    fields[n++] = (field){SCALAR("shade_share", &scene->shade_share, real), 0, 1};
    fields[n++] = (field){SCALAR("dark_level", &scene->dark_level, real), -LARGEST, LARGEST};
    fields[n++] = (field){SCALAR("refined", &scene->refined, RANKSPLIT_UINT8), 0, 1};
    if (model->version >= 2) { /* in an older scene both stay 0, which turns their tests off */
        fields[n++] = (field){ARRAY("flutter", scene->flutter, RANKSPLIT_FLOAT, 3,
                                    shape->block_rows, shape->block_columns, shape->flutters),
                              0, LARGEST};
        fields[n++] = (field){SCALAR("shadow_ratio", &scene->shadow_ratio, real), 0, 1};
    }
    const rs_region *region = &model->region;
    if (region->inside != NULL) {
        fields[n++] = (field){
            ARRAY("region", region->inside, RANKSPLIT_UINT8, 2, shape->height, shape->width), 0,
            UINT8_MAX};
        fields[n++] = (field){SCALAR("region_fill", &region->fill, real), -DBL_MAX, DBL_MAX};
    }
    if (model->has_levels) {
        fields[n++] = (field){ARRAY("levels", &model->levels, real, 1, 2), -DBL_MAX, DBL_MAX};
    }
    return n;
}

void rs_model_describe(ranksplit_model *model) {
    const rs_scene *scene = &model->scene;
    if (scene->shape.width > 0) {
        model->info = (ranksplit_model_info){.length = scene->shape.length,
                                             .rank = scene->rank,
                                             .width = scene->shape.width,
                                             .height = scene->shape.height,
                                             .channels = scene->shape.channels,
                                             .refined = scene->refined};
    }
    model->info.nonneg = model->nonneg;
    model->info.has_scores = rs_is_refitted(model);
    field fields[RS_MOST_ARRAYS];
    for (int i = list_fields(model, fields) - 1; i >= 0; i--) {
        model->arrays[i] = fields[i].array;
    }
}

const ranksplit_array *ranksplit_model_array(const ranksplit_model *model, int64_t index) {
    const bool exists =
        model != NULL && index >= 0 && index < RS_MOST_ARRAYS && model->arrays[index].name != NULL;
    return exists ? &model->arrays[index] : NULL;
}

typedef struct saved {
    const ranksplit_array *const *arrays;
    int64_t count;
} saved;

static ranksplit_error find(saved from, const char *name, ranksplit_array *found,
                            ranksplit_message *message) {
    for (int64_t i = 0; i < from.count; i++) {
        *found = (ranksplit_array){0};
        RS_TRY(rs_take_struct("ranksplit_array", from.arrays[i],
                              RS_SIZE_THROUGH(ranksplit_array, shape), found, sizeof *found,
                              message));
        if (found->name != NULL && strcmp(found->name, name) == 0) {
            return RANKSPLIT_OK;
        }
    }
    return RS_FAIL(message, RANKSPLIT_ERROR_ARGUMENT, "the model is damaged: it has no array '%s'",
                   name);
}

static ranksplit_error copy_field(saved from, const field *to, ranksplit_message *message) {
    const ranksplit_array *wanted = &to->array;
    ranksplit_array given;
    RS_TRY(find(from, wanted->name, &given, message));
    /* People edit these two by hand, so they may come as any kind of number. */
    const bool converts =
        (unsigned)given.type <= RANKSPLIT_DOUBLE &&
        (strcmp(wanted->name, "levels") == 0 || strcmp(wanted->name, "column_scales") == 0);
    bool fits = (converts || given.type == wanted->type) && given.dimensions == wanted->dimensions;
    int64_t count = 1;
    for (int d = 0; d < wanted->dimensions; d++) {
        fits = fits && given.shape[d] == wanted->shape[d];
        count *= wanted->shape[d];
    }
    RS_REQUIRE(fits && (given.data != NULL || count == 0),
               "the model is damaged: its array '%s' has the wrong type or shape", wanted->name);
    if (converts) {
        const rs_view numbers = rs_packed(given.data, given.type, count, 1);
        rs_view_read(&numbers, 0, 0, count, (double *)wanted->data);
    } else if (count > 0) {
        memcpy((void *)wanted->data, given.data, count * rs_type_size(wanted->type));
    }
    const rs_view copy = rs_packed(wanted->data, wanted->type, count, 1);
    for (int64_t i = 0; i < count; i++) {
        const double value = rs_view_entry(&copy, i, 0);
        RS_REQUIRE(value >= to->least && value <= to->most,
                   "the model is damaged: its array '%s' holds %g", wanted->name, value);
    }
    return RANKSPLIT_OK;
}

static bool has_array(saved from, const char *name) {
    ranksplit_array found;
    return find(from, name, &found, NULL) == RANKSPLIT_OK;
}

static ranksplit_error open_table(ranksplit_model *model, saved from, int64_t rank, int64_t length,
                                  ranksplit_message *message) {
    bool opened = rs_model_open_table(model, rank, length);
    if (has_array(from, "column_scales")) {
        model->column_scales = rs_allocate(length, 1, sizeof(double));
        opened = opened && model->column_scales != NULL;
    }
    ranksplit_array loadings;
    if (model->version >= RS_REFIT_VERSION) {
        RS_TRY(find(from, "loadings", &loadings, message));
        RS_REQUIRE(loadings.dimensions == 2 && loadings.shape[0] >= 0 && loadings.shape[0] < length,
                   "the model is damaged: its array 'loadings' does not fit the others");
        RS_TRY(rs_loadings_open(&model->loadings, length, loadings.shape[0]));
    }
    ranksplit_array names;
    if (find(from, "column_names", &names, NULL) == RANKSPLIT_OK) {
        RS_REQUIRE(names.dimensions == 1 && names.shape[0] >= length,
                   "the model is damaged: its array 'column_names' does not fit the others");
        model->names_size = names.shape[0];
        model->column_names = rs_allocate(model->names_size, 1, 1);
        opened = opened && model->column_names != NULL;
    }
    return opened ? RANKSPLIT_OK : RANKSPLIT_ERROR_MEMORY;
}

static bool names_fit(const ranksplit_model *model) {
    int64_t count = 0;
    for (int64_t i = 0; i < model->names_size; i++) {
        count += model->column_names[i] == '\0';
    }
    return model->column_names == NULL ||
           (count == model->info.length && model->column_names[model->names_size - 1] == '\0');
}

/* The basis's shape tells the kind of model and all its sizes. */
static ranksplit_error open_like_basis(ranksplit_model *model, saved from,
                                       ranksplit_message *message) {
    ranksplit_array basis;
    RS_TRY(find(from, "basis", &basis, message));
    const int64_t *size = basis.shape;
    const bool is_table =
        basis.dimensions == 2 && size[0] >= 0 && size[1] >= 1 && size[0] <= size[1];
    const bool is_frames = basis.dimensions == 4 && size[0] >= 1 && size[0] <= RS_MOST_SCENE_RANK &&
                           rs_check_frame_shape(size[2], size[1], size[3], NULL) == RANKSPLIT_OK;
    RS_REQUIRE(is_table || is_frames,
               "the model is damaged: its array 'basis' has the wrong shape");
    if (is_table) {
        return open_table(model, from, size[0], size[1], message);
    }
    const rs_shape shape = rs_frame_shape(size[2], size[1], (int)size[3]);
    bool opened = rs_scene_open(&model->scene, shape, (int)size[0]);
    model->has_levels = has_array(from, "levels");
    if (has_array(from, "region")) {
        model->region.inside = rs_allocate(shape.pixels, 1, 1);
        opened = opened && model->region.inside != NULL;
    }
    return opened ? RANKSPLIT_OK : RANKSPLIT_ERROR_MEMORY;
}

/* On one thread, as in the refit, so that rows are split to the same bits. */
static ranksplit_error prepare_loadings(ranksplit_model *model, ranksplit_message *message) {
    const int blas_threads = rs_set_blas_threads(1);
    const ranksplit_error error = rs_loadings_prepare(&model->loadings);
    rs_set_blas_threads(blas_threads);
    RS_REQUIRE(error != RANKSPLIT_ERROR_NUMERIC,
               "the model is damaged: its array 'loadings' does not fit the others");
    return error;
}

static ranksplit_error fill(ranksplit_model *model, saved from, ranksplit_message *message) {
    field fields[RS_MOST_ARRAYS];
    list_fields(model, fields);
    RS_TRY(copy_field(from, &fields[0], message));
    if (model->version > RANKSPLIT_MODEL_VERSION) {
        return RS_FAIL(message, RANKSPLIT_ERROR_UNAVAILABLE,
                       "the model has version %d, and ranksplit %s reads up to version %d; use a "
                       "newer ranksplit",
                       model->version, ranksplit_version(), RANKSPLIT_MODEL_VERSION);
    }
    RS_TRY(open_like_basis(model, from, message));
    const int count = list_fields(model, fields);
    for (int i = 1; i < count; i++) {
        RS_TRY(copy_field(from, &fields[i], message));
    }
    RS_REQUIRE(names_fit(model),
               "the model is damaged: its array 'column_names' does not fit the others");
    if (model->scene.shape.width > 0) {
        model->scene.unit = model->unit;
        RS_REQUIRE(rs_region_length(&model->region, &model->scene.shape) > 0,
                   "the model is damaged: its array 'region' has no pixel inside");
        rs_scene_prepare(&model->scene, 1);
    }
    return rs_is_refitted(model) ? prepare_loadings(model, message) : RANKSPLIT_OK;
}

ranksplit_error ranksplit_model_from_arrays(const ranksplit_array *const *arrays, int64_t count,
                                            ranksplit_model **model, ranksplit_message *message) {
    RS_REQUIRE(model != NULL, "the place for the model is NULL");
    *model = NULL;
    RS_REQUIRE(arrays != NULL || count <= 0, "the list of arrays is NULL");
    ranksplit_model *made = rs_model_new();
    const ranksplit_error error =
        made != NULL ? fill(made, (saved){arrays, count}, message) : RANKSPLIT_ERROR_MEMORY;
    return rs_model_deliver(made, error, model, message);
}
