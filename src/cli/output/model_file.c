#include "cli/output/model_file.h"

#include "cli/matrix.h"
#include "cli/output/outputs.h"
#include "io/array/npz.h"
#include "io/results/journal.h"

#include <math.h>
#include <string.h>

bool model_file_write(const char *folder, const ranksplit_model *model, failure *why) {
    named_array arrays[NPZ_MAX_ARRAYS];
    int count = 0;
    for (const ranksplit_array *from; (from = ranksplit_model_array(model, count)); count++) {
        named_array *to = &arrays[count];
        *to = (named_array){.type = program_type(from->type),
                            .shape.dimensions = from->dimensions,
                            .data = from->data};
        snprintf(to->name, sizeof to->name, "%s", from->name);
        memcpy(to->shape.sizes, from->shape, sizeof to->shape.sizes);
    }
    return npz_write(folder, output_entries[OUTPUT_MODEL], arrays, count, why);
}

uint64_t digest_of_model(uint64_t before, const ranksplit_model *model) {
    const ranksplit_array *array = NULL;
    for (int64_t i = 0; (array = ranksplit_model_array(model, i)); i++) {
        size_t size = sample_size(program_type(array->type));
        for (int k = 0; k < array->dimensions; k++)
            size *= (size_t)array->shape[k];
        before = digest_of(before, array->data, size);
    }
    return before;
}

static bool make_model(const char *path, const npz_contents *file, ranksplit_model **model,
                       failure *why) {
    ranksplit_array arrays[NPZ_MAX_ARRAYS];
    const ranksplit_array *list[NPZ_MAX_ARRAYS];
    uint16_t version = 0;
    for (int i = 0; i < file->count; i++) {
        const named_array *from = &file->arrays[i];
        arrays[i] =
            (ranksplit_array){sizeof *arrays, from->name, from->data, library_type(from->type),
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
    const ranksplit_error error = ranksplit_model_from_arrays(list, file->count, model, &message);
    return error == RANKSPLIT_OK ||
           FAIL(why, "cannot use '%s': %s%s", path, message.text,
                error == RANKSPLIT_ERROR_ARGUMENT ? "; make it again with 'ranksplit decompose'"
                                                  : "");
}

bool model_file_read(const char *path, memory_limit limit, ranksplit_model **model, failure *why) {
    npz_contents file = {0};
    const bool ok = npz_read(path, limit, &file, why) && make_model(path, &file, model, why);
    npz_free(&file);
    return ok;
}
