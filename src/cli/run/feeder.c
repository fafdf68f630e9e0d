#include "cli/run/feeder.h"

#include "cli/progress.h"
#include "io/results/journal.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

static bool open_frames(feeder *self, input *in, const feeding *how, failure *why) {
    frame_reader *frames = &self->frames;
    if ((how->roi && !region_read(&self->roi, how->roi, why)) ||
        !frame_reader_open(frames, in, &how->frames, why) ||
        (how->roi && !region_fit(&self->roi, frames->stored, frames->shape, why)))
        return false;
    if (how->looks_ahead) {
        frame_reader_count(frames);
        if (!frame_reader_merge_grey(frames, why))
            return false;
    }
    self->form = (input_form){.is_frames = true,
                              .type = frames->shape.type,
                              .length = (int64_t)frame_samples(frames->shape),
                              .frame = frames->shape,
                              .shape = frame_reader_array_shape(frames)};
    return !how->empty_scene ||
           frame_reader_read_alike(frames, how->empty_scene, &self->empty_scene, why);
}

input_form form_of_matrix(const dataset *matrix, const input *in) {
    input_form form = {.is_table = in->kind == INPUT_TABLE,
                       .type = matrix->type,
                       .length = matrix->cols,
                       .shape = matrix->shape,
                       .labels = matrix->labels};
    form.shape.sizes[0] = 0;
    form.labels.rows = (name_list){0};
    return form;
}

/* Moves what the rows that were just read bring beside their numbers. */
static bool adopt_rows(feeder *self, failure *why) {
    return name_list_move(&self->warnings, &self->matrix.warnings, why) &&
           name_list_move(&self->names, &self->matrix.labels.rows, why);
}

static bool open_matrix(feeder *self, input *in, const feeding *how, failure *why) {
    dataset *matrix = &self->matrix;
    self->rows.in = how->in_pieces ? in : NULL;
    if (how->in_pieces ? !row_reader_next(&self->rows, matrix, why)
                       : !dataset_read(matrix, in, NULL, NULL, NULL, why))
        return false;
    self->form = form_of_matrix(matrix, in);
    const int64_t rows = how->in_pieces && matrix->rows > 0 ? 1 : matrix->rows;
    self->first_input =
        digest_of(0, matrix->samples.bytes, rows * matrix->cols * sample_size(matrix->type));
    matrix->labels.corner = matrix->labels.columns = (name_list){0};
    return adopt_rows(self, why);
}

bool feeder_open(feeder *self, input *in, const feeding *how, failure *why) {
    const double started = seconds_now();
    const bool ok =
        (!in->warning.text[0] || name_list_add(&self->warnings, in->warning.text, why)) &&
        (input_is_matrix(in) ? open_matrix(self, in, how, why) : open_frames(self, in, how, why));
    self->seconds += seconds_now() - started;
    return ok;
}

int64_t feeder_expected(const feeder *self) {
    const input *in = self->rows.in;
    return self->form.is_frames  ? self->frames.expected
           : !in                 ? self->matrix.rows
           : self->form.is_table ? 0
                                 : in->array.header.shape.sizes[0];
}

static bool accepted(ranksplit_error answer, const ranksplit_message *message,
                     ranksplit_error *error, failure *why) {
    *error = answer;
    return answer == RANKSPLIT_OK || FAIL(why, "%s", message->text);
}

static bool warn_at_the_end(feeder *self, failure *why) {
    const char *warning = self->frames.warning.text;
    const name_list *skipped = &self->frames.skipped;
    const size_t most_named = 10;
    char names[1024] = "";
    for (size_t i = 0; i < skipped->count && i < most_named; i++)
        snprintf(names + strlen(names), sizeof names - strlen(names), "%s%s", i ? ", " : "",
                 skipped->items[i]);
    return (!*warning || name_list_add(&self->warnings, warning, why)) &&
           (skipped->count == 0 ||
            name_list_add_format(
                &self->warnings, why, "passed over %zu frame(s) that cannot be read: %s%s",
                skipped->count, names,
                skipped->count > most_named ? " and more, which report.json lists" : ""));
}

/* Call once the frame's name is in the list. */
static bool note_digest(feeder *self, const frame *next, failure *why) {
    const char *name = self->names.items[self->names.count - 1];
    if (!buffer_reserve(&self->digests, self->names.count, sizeof self->inputs))
        return FAIL_MEMORY(why);
    self->inputs = digest_of(digest_of(self->inputs, name, strlen(name)), next->pixels,
                             frame_bytes(next->shape));
    self->first_input = self->frames.done == 1 ? self->inputs : self->first_input;
    ((uint64_t *)self->digests.bytes)[self->names.count - 1] = self->inputs;
    return true;
}

static bool feed_frame(feeder *self, ranksplit_stream *stream, ranksplit_error *error,
                       failure *why) {
    frame next;
    if (!frame_reader_next(&self->frames, &next, why))
        return false;
    if (!next.pixels) {
        self->has_ended = true;
        return warn_at_the_end(self, why);
    }
    const ranksplit_matrix column = {sizeof column,
                                     next.pixels,
                                     library_type(self->form.type),
                                     .rows = self->form.length,
                                     .cols = 1,
                                     .missing = next.missing};
    ranksplit_message message;
    return (next.name ? name_list_add(&self->names, next.name, why)
                      : name_list_add_format(&self->names, why, "%06" PRId64, next.number)) &&
           note_digest(self, &next, why) &&
           accepted(ranksplit_stream_feed(stream, &column, &message), &message, error, why);
}

/* The rows at hand are fed first, and the next ones are read at the next call, so that a pipe's
 * rows are split before it is waited for. */
static bool feed_rows(feeder *self, ranksplit_stream *stream, ranksplit_error *error,
                      failure *why) {
    dataset *matrix = &self->matrix;
    if (matrix->rows == 0 && !self->rows.ended &&
        !(row_reader_next(&self->rows, matrix, why) && adopt_rows(self, why)))
        return false;
    const ranksplit_matrix rows = dataset_matrix(matrix);
    ranksplit_message message;
    self->has_ended = self->rows.ended;
    matrix->rows = 0;
    return rows.rows == 0 ||
           accepted(ranksplit_stream_feed(stream, &rows, &message), &message, error, why);
}

bool feeder_feed(feeder *self, ranksplit_stream *stream, ranksplit_error *error, failure *why) {
    const double started = seconds_now();
    bool ok = true;
    *error = RANKSPLIT_OK;
    if (self->form.is_frames) {
        ok = feed_frame(self, stream, error, why);
    } else if (self->rows.in) {
        ok = feed_rows(self, stream, error, why);
    } else {
        const ranksplit_matrix whole = dataset_matrix(&self->matrix);
        ranksplit_message message;
        ok = accepted(ranksplit_stream_lend(stream, &whole, &message), &message, error, why);
        self->has_ended = true;
    }
    if (self->has_ended)
        ranksplit_stream_end(stream);
    self->seconds += seconds_now() - started;
    return ok;
}

bool feeder_peek(feeder *self, const int64_t *frames, int64_t count, void *entries) {
    const double started = seconds_now();
    bool found = false;
    const bool ok =
        frame_reader_peek(&self->frames, frames, count, entries, &found, &self->peek_failure);
    self->seconds += seconds_now() - started;
    return ok && found;
}

static int64_t names_a_slice(const feeder *self) {
    return self->form.is_frames ? 1 : self->form.labels.label_columns;
}

const char *feeder_row_name(const feeder *self, int64_t row) {
    const size_t place = (size_t)(row * names_a_slice(self));
    return names_a_slice(self) > 0 && place < self->names.count ? self->names.items[place] : NULL;
}

bool feeder_address(feeder *self, parcel *next, failure *why) {
    uint64_t *digests = (uint64_t *)self->digests.bytes;
    name_list *own = &self->names;
    ranksplit_batch unfolded = {.first = next->batch->first, .count = next->batch->count};
    unfold_batch(&self->form.arranged, &unfolded);
    const size_t taken = (size_t)(unfolded.count * names_a_slice(self));
    if (taken == 0)
        return true;
    char **items = calloc(taken, sizeof *items);
    if (!items)
        return FAIL_MEMORY(why);
    next->names = (name_list){items, taken, taken};
    memcpy(items, own->items + self->first_name, taken * sizeof *items);
    memset(own->items + self->first_name, 0, taken * sizeof *items);
    self->first_name += taken;
    next->inputs = digests ? digests[self->first_name - 1] : 0;
    if (2 * self->first_name >= own->count) {
        own->count -= self->first_name;
        memmove(own->items, own->items + self->first_name, own->count * sizeof *items);
        if (digests)
            memmove(digests, digests + self->first_name, own->count * sizeof *digests);
        self->first_name = 0;
    }
    return true;
}

void feeder_close(feeder *self) {
    frame_reader_close(&self->frames);
    row_reader_close(&self->rows);
    dataset_free(&self->matrix);
    free(self->roi.inside);
    free(self->empty_scene);
    table_labels_free(&self->form.labels);
    buffer_free(&self->digests);
    name_list_free(&self->names);
    name_list_free(&self->warnings);
}
