#include "cli/run/writer.h"

#include "cli/output/model_file.h"
#include "cli/output/outputs.h"

#include <fcntl.h>
#include <omp.h>
#include <stdlib.h>
#include <unistd.h>

#define RESERVE_NAME ".ranksplit-reserve"

static output part_output(int part) {
    return (output)(OUTPUT_LOW_RANK + part);
}

double writer_memory(const input_form *form, int outputs) {
    /* A painter has a picture, its filtered and its compressed rows, and those two of a mask. */
    const double entry_bytes = form->type == SAMPLE_UINT8 ? 1 : 2;
    const double pixels = (double)(form->frame.width * form->frame.height);
    const double one_painter = 3 * entry_bytes * (double)form->length + 2 * pixels + (1 << 19);
    const int painters =
        outputs & PICTURE_OUTPUTS ? omp_get_max_threads() : has_output(outputs, OUTPUT_SCENE);
    return painters * one_painter +
           (has_output(outputs, OUTPUT_VIDEO) ? film_memory(form->frame) : 0) +
           (has_output(outputs, OUTPUT_HTML) ? PAGE_MEMORY : 0);
}

bool writer_open(writer *self, const writer_settings *settings, failure *why) {
    const double usual_frame_rate = 25;
    self->settings = *settings;
    if (!(self->painters = calloc((size_t)omp_get_max_threads(), sizeof(painter *))))
        return FAIL_MEMORY(why);
    self->threads = omp_get_max_threads();
    file_path path;
    for (output kind = 0; kind <= OUTPUT_MASK; kind++)
        if (has_output(settings->outputs, kind) &&
            !(path_format(&path, why, "%s/%s/", settings->folder, output_entries[kind]) &&
              create_parents(path.text, why)))
            return false;
    for (int part = 0; part < PART_FILES; part++)
        if (has_output(settings->outputs, part_output(part)) &&
            !output_open(&self->parts[part].file, settings->folder,
                         output_entry(part_output(part), settings->form->is_table), why))
            return false;
    const double rate = settings->frame_rate > 0 ? settings->frame_rate : usual_frame_rate;
    const frame_shape shape = settings->form->frame;
    return findings_open(&self->found, settings->form, settings->folder, settings->outputs, why) &&
           (!has_output(settings->outputs, OUTPUT_OBJECTS) ||
            records_open(&self->records, settings->folder, shape, settings->range, rate, why)) &&
           (!has_output(settings->outputs, OUTPUT_VIDEO) ||
            film_open(&self->film, settings->folder, shape,
                      (video_pace){rate, settings->pixel_aspect}, why));
}

static painter *own_painter(writer *self, failure *why) {
    painter **own = &self->painters[omp_get_thread_num()];
    if (!*own && !(*own = painter_new(self->settings.form, self->settings.outputs)))
        (void)FAIL_MEMORY(why);
    return *own;
}

bool writer_paint(writer *self, const parcel *frames, int64_t index, failure *why) {
    painter *own = own_painter(self, why);
    return own && painter_write(own, frames, index, self->settings.folder, why);
}

/* Holds some disk back for the report and the list of files. If the disk is full already, a later
 * write says so. */
static void reserve_room(writer *self) {
    const int64_t bytes_a_frame = self->settings.outputs & PICTURE_OUTPUTS ? 128 : 0;
    const int64_t wanted = (16 << 10) + bytes_a_frame * self->done;
    file_path path;
    failure ignored;
    if (wanted <= self->reserved ||
        !path_join(&path, self->settings.folder, RESERVE_NAME, &ignored))
        return;
    self->reserved = wanted + wanted / 4;
    const int file = open(path.text, O_WRONLY | O_CREAT | O_CLOEXEC, 0666);
    if (file >= 0) {
        (void)posix_fallocate(file, 0, self->reserved);
        close(file);
    }
}

static bool append_slices(writer *self, const parcel *next, failure *why) {
    const writer_settings *settings = &self->settings;
    const ranksplit_batch *batch = next->batch;
    const void *const arrays[] = {batch->low_rank, batch->sparse, batch->noise, batch->filled};
    for (int part = 0; part < PART_FILES; part++)
        if (self->parts[part].file.stream &&
            !part_file_append(&self->parts[part], next, arrays[part],
                              part <= RANKSPLIT_NOISE ? batch->part_type : RANKSPLIT_DOUBLE, why))
            return false;
    if (!findings_append(&self->found, next, why))
        return false;
    if (self->film.sink && !film_append(&self->film, next, why))
        return false;
    if (self->records.tracker && !records_append(&self->records, next, why))
        return false;
    self->done += next->batch->count;
    for (part_file *part = self->parts; part <= self->parts + RANKSPLIT_NOISE; part++)
        part->safe_size = part->file.stream ? ftello(part->file.stream) : 0;
    reserve_room(self);
    if (!has_output(settings->outputs, OUTPUT_HTML))
        return true;
    return settings->form->is_frames ? page_add_frames(&self->page, next, settings->expected, why)
                                     : page_add_rows(&self->page, next, settings->expected, why);
}

/* The files count a series' own rows, so they get a view of the batch with another first and count.
 * It is filled field by field, since a later library's batch may be larger than this struct. */
bool writer_append(writer *self, const parcel *next, failure *why) {
    const ranksplit_batch *batch = next->batch;
    ranksplit_batch unfolded = {.first = batch->first,
                                .count = batch->count,
                                .samples = batch->samples,
                                .missing = batch->missing,
                                .low_rank = batch->low_rank,
                                .sparse = batch->sparse,
                                .noise = batch->noise,
                                .background = batch->background,
                                .mask = batch->mask,
                                .part_type = batch->part_type,
                                .background_type = batch->background_type,
                                .filled = batch->filled,
                                .cell_scores = batch->cell_scores,
                                .row_scores = batch->row_scores};
    unfold_batch(&next->form->arranged, &unfolded);
    parcel slices = *next;
    slices.batch = &unfolded;
    return append_slices(self, &slices, why);
}

bool writer_close(writer *self, const ranksplit_stream *stream, failure *why) {
    const writer_settings *settings = &self->settings;
    for (int part = 0; part < PART_FILES; part++)
        if (self->parts[part].file.stream && !part_file_close(&self->parts[part], why))
            return false;
    const ranksplit_result *solved = ranksplit_stream_get_result(stream);
    const bool is_refitted = ranksplit_stream_get_info(stream)->refit != NULL;
    return findings_finish(&self->found, why) &&
           (!self->film.sink || film_finish(&self->film, why)) &&
           (!self->records.tracker || records_finish(&self->records, why)) &&
           (!has_output(settings->outputs, OUTPUT_SCENE) ||
            paint_scene(settings->form, stream, settings->folder, why)) &&
           (!has_output(settings->outputs, OUTPUT_MODEL) ||
            model_file_write(settings->folder, ranksplit_stream_get_model(stream), why)) &&
           (!has_output(settings->outputs, OUTPUT_HTML) || !solved ||
            (is_refitted
                 ? page_set_model_spectrum(&self->page, ranksplit_stream_get_model(stream), why)
                 : page_set_spectrum(&self->page, solved, why)));
}

void writer_salvage(writer *self, const ranksplit_stream *stream) {
    const char *folder = self->settings.folder;
    const int outputs = self->settings.outputs;
    failure ignored;
    remove_from(folder, RESERVE_NAME);
    remove_from(folder, REPORT_NAME);
    findings_free(&self->found);
    remove_from(folder, UNSORTED_NAME);
    int lost = 1 << OUTPUT_HTML | 1 << OUTPUT_MODEL | 1 << OUTPUT_OUTLIERS | 1 << OUTPUT_ROWS;
    for (int part = 0; part < PART_FILES; part++)
        if (has_output(outputs, part_output(part)) &&
            !part_file_salvage(&self->parts[part], self->done))
            lost |= 1 << part_output(part);
    if (self->film.sink && !film_finish(&self->film, &ignored))
        lost |= 1 << OUTPUT_VIDEO;
    if (self->records.tracker && !records_finish(&self->records, &ignored)) {
        lost |= 1 << OUTPUT_OBJECTS;
        remove_from(folder, EVENTS_NAME);
    }
    remove_from(folder, output_entries[OUTPUT_SCENE]);
    if (has_output(outputs, OUTPUT_SCENE) &&
        !paint_scene(self->settings.form, stream, folder, &ignored))
        lost |= 1 << OUTPUT_SCENE;
    for (output kind = 0; kind < OUTPUT_COUNT; kind++)
        if (has_output(outputs & lost, kind))
            remove_from(folder, output_entry(kind, self->settings.form->is_table));
    self->settings.outputs &= ~lost;
}

bool writer_write_reports(const writer *self, report *facts, failure *why) {
    const char *folder = self->settings.folder;
    remove_from(folder, RESERVE_NAME);
    const bool ok = !has_output(self->settings.outputs, OUTPUT_HTML) ||
                    page_write(&self->page, facts, folder, why);
    return report_write(facts, folder, why) && ok;
}

void writer_free(writer *self) {
    for (int i = 0; i < self->threads; i++)
        painter_free(self->painters[i]);
    free(self->painters);
    for (int part = 0; part < PART_FILES; part++)
        output_abandon(&self->parts[part].file);
    findings_free(&self->found);
    records_free(&self->records);
    film_free(&self->film);
    page_free(&self->page);
}
