#include "io/row_reader.h"

#include "io/pipe.h"

enum {
    PIECE_BYTES = 1 << 20
};

static bool next_of_table(row_reader *self, dataset *data, failure *why) {
    const char *path = self->in->files.items[0];
    if (!self->text.file) {
        self->text = (table_stream){open_file_or_pipe(path, self->in->request.stop), path,
                                    &self->in->request, .piece_bytes = PIECE_BYTES};
        if (!self->text.file)
            return FAIL_SYSTEM(why, "open", path);
    }
    table found;
    const bool ok = table_stream_next(&self->text, &found, &data->warnings, why);
    dataset_take_table(data, &found);
    self->ended = table_stream_ended(&self->text);
    return ok;
}

static bool next_of_array(row_reader *self, dataset *data, failure *why) {
    const npy_header *header = &self->in->array.header;
    const int64_t left = header->shape.sizes[0] - self->done;
    const int64_t most =
        1 + PIECE_BYTES / (int64_t)sizeof(double) / (header->count / header->shape.sizes[0]);
    const int64_t rows = header->fortran_order || left < most ? left : most;
    self->ended = rows == left;
    return dataset_read_rows(data, self->in, self->done, rows, why);
}

bool row_reader_next(row_reader *self, dataset *data, failure *why) {
    dataset_free(data);
    *data = (dataset){0};
    const bool ok = self->in->kind == INPUT_TABLE ? next_of_table(self, data, why)
                                                  : next_of_array(self, data, why);
    self->done += data->rows;
    return ok;
}

void row_reader_close(row_reader *self) {
    if (self->text.file)
        fclose(self->text.file);
    buffer_free(&self->text.bytes);
}
