#include "io/matrix_file.h"

#include "io/dataset.h"
#include "io/files.h"

#include <string.h>

static bool take_values(labelled_matrix *out, dataset *data, const char *path, memory_limit memory,
                        failure *why) {
    const size_t count = (size_t)(data->rows * data->cols);
    const size_t size = sample_size(data->type);
    if (data->type == SAMPLE_DOUBLE && !data->column_major) {
        out->storage = data->samples;
        out->values = (double *)out->storage.bytes;
        data->samples = (buffer){0};
        return true;
    }
    if (!memory_check(memory, (double)count * (double)(size + sizeof(double)), "read", path,
                      "use a part of it", why))
        return false;
    if (!buffer_reserve(&out->storage, count, sizeof(double)))
        return FAIL_MEMORY(why);
    out->values = (double *)out->storage.bytes;
    if (!data->column_major)
        samples_to_double(data->type, data->samples.bytes, count, out->values);
    for (int64_t j = 0; data->column_major && j < data->cols; j++)
        for (int64_t i = 0; i < data->rows; i++)
            out->values[i * data->cols + j] = dataset_entry(data, i, j);
    return true;
}

bool matrix_read(const char *path, const matrix_request *request, labelled_matrix *out,
                 name_list *warnings, failure *why) {
    matrix_request limited = *request;
    if (limited.memory.bytes == 0)
        limited.memory = memory_limit_find(0);
    input in;
    dataset data = {0};
    *out = (labelled_matrix){0};
    bool ok = input_open_matrix(&in, path, &limited, why) &&
              dataset_read(&data, &in, NULL, NULL, NULL, why) &&
              take_values(out, &data, path, limited.memory, why);
    for (size_t i = 0; ok && i < data.warnings.count; i++)
        ok = name_list_add(warnings, data.warnings.items[i], why);
    out->rows = data.rows;
    out->cols = data.cols;
    out->is_table = in.kind == INPUT_TABLE;
    out->labels = data.labels;
    data.labels = (table_labels){0};
    dataset_free(&data);
    input_close(&in);
    return ok;
}

void matrix_free(labelled_matrix *matrix) {
    buffer_free(&matrix->storage);
    table_labels_free(&matrix->labels);
    *matrix = (labelled_matrix){0};
}

bool matrix_write(const char *folder, const char *name, const double *values, array_shape shape,
                  const table_labels *labels, failure *why) {
    static const table_labels no_labels;
    const int64_t rows = shape.sizes[0];
    const int64_t cols = shape.dimensions > 1 ? shape.sizes[1] : 1;
    output_file file;
    if (!output_open(&file, folder, name, why))
        return false;
    if (strcmp(path_ending(name), ".csv") == 0) {
        labels = labels ? labels : &no_labels;
        table_write_header(file.stream, labels);
        for (int64_t i = 0; i < rows && !ferror(file.stream); i++)
            table_write_row(file.stream, labels, i, values + i * cols, cols);
    } else {
        npy_header_write(file.stream, SAMPLE_DOUBLE, &shape);
        fwrite(values, sizeof *values, (size_t)(rows * cols), file.stream);
    }
    return output_close(&file, why);
}
