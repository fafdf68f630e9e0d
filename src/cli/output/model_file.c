#include "cli/output/model_file.h"

#include "cli/output/outputs.h"
#include "cli/problem.h"
#include "io/array/npz.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static named_array from_library(const ranksplit_array *array) {
    named_array out = {.shape.dimensions = array->dimensions, .data = array->data};
    snprintf(out.name, sizeof out.name, "%s", array->name);
    memcpy(out.shape.sizes, array->shape, sizeof out.shape.sizes);
    while (solver_type(out.type) != array->type)
        out.type++;
    return out;
}

/* Each closed by a zero byte. NULL if out of memory. */
static char *join_names(const name_list *names, int64_t *size) {
    size_t all = 0;
    for (size_t i = 0; i < names->count; i++)
        all += strlen(names->items[i]) + 1;
    char *joined = malloc(all + 1);
    char *end = joined;
    for (size_t i = 0; joined && i < names->count; i++)
        end = stpcpy(end, names->items[i]) + 1;
    *size = (int64_t)all;
    return joined;
}

bool model_file_write(const char *folder, const ranksplit_model *model, const dataset *data,
                      level_range levels, failure *why) {
    named_array arrays[NPZ_MAX_ARRAYS];
    int n = 0;
    for (const ranksplit_array *next; (next = ranksplit_model_array(model, n));)
        arrays[n++] = from_library(next);
    (void)levels;
    if (data->column_scales)
        arrays[n++] =
            (named_array){"column_scales", SAMPLE_DOUBLE, {1, {data->cols}}, data->column_scales};
    int64_t size = 0;
    char *names = join_names(&data->labels.columns, &size);
    if (!names)
        return FAIL_MEMORY(why);
    if (size > 0)
        arrays[n++] = (named_array){"column_names", SAMPLE_UINT8, {1, {size}}, names};
    const bool ok = npz_write(folder, output_entries[OUTPUT_MODEL], arrays, n, why);
    free(names);
    return ok;
}

typedef struct loader {
    const char *path;
    npz_contents file;
    saved_model *out;
    failure *why;
} loader;

static bool load_library_model(const loader *self) {
    ranksplit_array arrays[NPZ_MAX_ARRAYS];
    const ranksplit_array *list[NPZ_MAX_ARRAYS];
    uint16_t version = 0;
    for (int i = 0; i < self->file.count; i++) {
        const named_array *from = &self->file.arrays[i];
        arrays[i] =
            (ranksplit_array){sizeof *arrays, from->name, from->data, solver_type(from->type),
                              .dimensions = from->shape.dimensions};
        memcpy(arrays[i].shape, from->shape.sizes, sizeof arrays[i].shape);
        list[i] = &arrays[i];
        if (strcmp(from->name, "version") == 0 && from->shape.dimensions == 0) {
            double number = 0; /* NumPy saves a plain integer in 64 bits */
            samples_to_double(from->type, from->data, 1, &number);
            version = (uint16_t)fmin(fmax(number, 0), UINT16_MAX);
            arrays[i].data = &version;
            arrays[i].type = RANKSPLIT_UINT16;
        }
    }
    ranksplit_message message = {""};
    const ranksplit_error error =
        ranksplit_model_from_arrays(list, self->file.count, &self->out->model, &message);
    return error == RANKSPLIT_OK ||
           FAIL(self->why, "cannot use '%s': %s%s", self->path, message.text,
                error == RANKSPLIT_ERROR_ARGUMENT ? "; make it again with 'ranksplit decompose'"
                                                  : "");
}

static bool fail_damaged(const loader *self, const char *name) {
    return FAIL(self->why,
                "cannot use '%s': the model is damaged: its array '%s' does not fit the others; "
                "make it again with 'ranksplit decompose'",
                self->path, name);
}

/* Copies count finite doubles. */
static bool take_numbers(const loader *self, const char *name, int64_t count, double *values) {
    const named_array *array = npz_find(&self->file, name);
    if (!array || named_array_count(array) != count)
        return fail_damaged(self, name);
    samples_to_double(array->type, array->data, (size_t)count, values);
    for (int64_t i = 0; i < count; i++)
        if (!isfinite(values[i]))
            return fail_damaged(self, name);
    return true;
}

static bool load_levels(const loader *self) {
    double ends[2] = {0};
    const bool ok = !npz_find(&self->file, "levels") || take_numbers(self, "levels", 2, ends);
    self->out->levels = (level_range){ends[0], ends[1]};
    return ok;
}

static bool load_scales(const loader *self, int64_t count) {
    if (!npz_find(&self->file, "column_scales"))
        return true;
    double *scales = self->out->column_scales = calloc((size_t)count, sizeof *scales);
    if (!scales)
        return FAIL_MEMORY(self->why);
    bool ok = take_numbers(self, "column_scales", count, scales);
    for (int64_t j = 0; ok && j < count; j++)
        ok = scales[j] > 0 || fail_damaged(self, "column_scales");
    return ok;
}

static bool load_names(const loader *self, int64_t count) {
    const named_array *array = npz_find(&self->file, "column_names");
    if (!array)
        return true;
    const char *text = array->data;
    const int64_t size = named_array_count(array);
    if (array->type != SAMPLE_UINT8 || size == 0 || text[size - 1] != '\0')
        return fail_damaged(self, array->name);
    name_list *names = &self->out->column_names;
    for (const char *at = text; at < text + size; at += strlen(at) + 1)
        if (!name_list_add(names, at, self->why))
            return false;
    return (int64_t)names->count == count || fail_damaged(self, array->name);
}

bool model_file_read(const char *path, memory_limit limit, saved_model *out, failure *why) {
    *out = (saved_model){0};
    loader self = {path, .out = out, why};
    bool ok = npz_read(path, limit, &self.file, why) && load_library_model(&self);
    if (ok) {
        const ranksplit_model_info *info = ranksplit_model_get_info(out->model);
        ok = info->width > 0 ? load_levels(&self)
                             : load_scales(&self, info->length) && load_names(&self, info->length);
    }
    npz_free(&self.file);
    return ok;
}

void saved_model_free(saved_model *self) {
    ranksplit_model_free(self->model);
    free(self->column_scales);
    name_list_free(&self->column_names);
    *self = (saved_model){0};
}
