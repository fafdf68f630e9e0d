#include "cli/output/writer.h"

#include "cli/output/outputs.h"

#include <omp.h>
#include <stdlib.h>

static output part_output(ranksplit_part part) {
    return (output)(OUTPUT_LOW_RANK + part);
}

static batch plan_batch(const writer_settings *settings, bool is_frames) {
    const int outputs = settings->outputs;
    const bool is_single =
        outputs & PART_OUTPUTS ? settings->is_single && !settings->is_table : is_frames;
    batch slices = {is_single ? SAMPLE_FLOAT : SAMPLE_DOUBLE,
                    .wants_masks = is_frames && outputs & MASK_OUTPUTS};
    for (ranksplit_part part = 0; part < (int)PART_COUNT; part++)
        slices.wants[part] = has_output(outputs, part_output(part));
    slices.wants[RANKSPLIT_LOW_RANK] |= (outputs & BACKGROUND_OUTPUTS) != 0;
    slices.wants[RANKSPLIT_SPARSE] |= !is_frames && has_output(outputs, OUTPUT_HTML);
    return slices;
}

double writer_memory_kept(const writer_settings *settings, const dataset *data) {
    return (has_output(settings->outputs, OUTPUT_VIDEO) ? film_memory(data->frame) : 0) +
           (has_output(settings->outputs, OUTPUT_HTML) ? PAGE_MEMORY : 0);
}

double writer_memory_added(const writer_settings *settings, const dataset *data) {
    const batch slices = plan_batch(settings, data->is_frames);
    const double frames_a_thread = data->is_frames ? 6 : 0;
    return batch_memory(&slices, data) +
           omp_get_max_threads() * frames_a_thread * (double)frame_bytes(data->frame);
}

bool writer_open(writer *self, const writer_settings *settings, failure *why) {
    self->settings = *settings;
    file_path path;
    for (output kind = 0; kind <= OUTPUT_MASK; kind++)
        if (has_output(settings->outputs, kind) &&
            !(path_format(&path, why, "%s/%s/", settings->folder, output_entries[kind]) &&
              create_parents(path.text, why)))
            return false;
    for (ranksplit_part part = 0; part < (int)PART_COUNT; part++)
        if (has_output(settings->outputs, part_output(part)) &&
            !output_open(&self->parts[part].file, settings->folder,
                         output_entry(part_output(part), settings->is_table), why))
            return false;
    return true;
}

/* What is settled here holds for all stretches, so that nothing flickers. */
static bool meet_first_stretch(writer *self, const dataset *data, failure *why) {
    const double usual_frame_rate = 25;
    writer_settings *settings = &self->settings;
    self->slices = plan_batch(settings, data->is_frames);
    if (!data->is_frames)
        return true;
    if (settings->levels.black == 0 && settings->levels.white == 0)
        settings->levels = picture_levels(data);
    self->preview = data->type == SAMPLE_UINT16 ? preview_levels(data) : settings->levels;
    return !has_output(settings->outputs, OUTPUT_VIDEO) ||
           film_open(&self->film, settings->folder, data->frame,
                     settings->frame_rate > 0 ? settings->frame_rate : usual_frame_rate, why);
}

static bool write_pictures(const writer *self, failure *why) {
    const writer_settings *settings = &self->settings;
    bool ok = true;
#pragma omp parallel for schedule(dynamic)
    for (int64_t i = 0; i < self->slices.count; i++) {
        painter **own = &self->painters[omp_get_thread_num()];
        if (!*own)
            *own = painter_new(self->slices.data->frame, settings->levels, settings->outputs);
        failure cause;
        if (*own ? painter_write(*own, &self->slices, i, settings->folder, &cause)
                 : FAIL_MEMORY(&cause))
            continue;
#pragma omp critical
        {
            ok = false;
            *why = cause;
        }
    }
    return ok;
}

static bool write_batch(writer *self, failure *why) {
    const writer_settings *settings = &self->settings;
    const batch *slices = &self->slices;
    for (ranksplit_part part = 0; part < (int)PART_COUNT; part++)
        if (self->parts[part].file.stream &&
            !part_file_append(&self->parts[part], slices, part, why))
            return false;
    if ((settings->outputs & PICTURE_OUTPUTS && !write_pictures(self, why)) ||
        (self->film.sink && !film_append(&self->film, slices, self->preview, why)))
        return false;
    if (!has_output(settings->outputs, OUTPUT_HTML))
        return true;
    return slices->data->is_frames
               ? page_add_frames(&self->page, slices, self->done, settings->expected, self->preview,
                                 why)
               : page_add_rows(&self->page, slices, self->done, settings->expected, why);
}

static bool write_batches(writer *self, const stretch *next, failure *why) {
    const int64_t end = dataset_slices(next->data);
    const int64_t most = batch_slices(&self->slices, next->data);
    for (int64_t first = next->seam != NULL; first < end; first += most) {
        const int64_t count = end - first < most ? end - first : most;
        const double started = seconds_now();
        if (!batch_compute_parts(&self->slices, next, self->splitter, first, count, why))
            return false;
        const double between = seconds_now();
        if (!batch_compute_masks(&self->slices, next, self->splitter, why))
            return false;
        self->part_seconds += between - started;
        self->mask_seconds += self->slices.wants_masks ? seconds_now() - between : 0;
        if (!write_batch(self, why))
            return false;
        self->done += count;
        progress_count(self->settings.bar, next->data->is_frames ? "frame" : "row", self->done,
                       self->settings.expected);
    }
    return true;
}

static bool open_splitter(writer *self, const stretch *next, failure *why) {
    if (self->splitter || (next->result && !self->slices.wants_masks))
        return true;
    ranksplit_split_settings settings;
    ranksplit_default_split_settings(&settings, sizeof settings);
    settings.sensitivity = self->settings.sensitivity;
    settings.threads = omp_get_max_threads();
    ranksplit_message message = {""};
    return ranksplit_splitter_create(next->model, &settings, &self->splitter, &message) ==
               RANKSPLIT_OK ||
           FAIL(why, "%s", message.text);
}

void writer_rest(writer *self) {
    for (int i = 0; self->painters && i < omp_get_max_threads(); i++)
        painter_free(self->painters[i]);
    free(self->painters);
    ranksplit_splitter_free(self->splitter);
    batch_release(&self->slices);
    self->painters = NULL;
    self->splitter = NULL;
}

bool writer_add(writer *self, const stretch *next, failure *why) {
    if (self->done == 0 && !meet_first_stretch(self, next->data, why))
        return false;
    if (!self->painters &&
        !(self->painters = calloc((size_t)omp_get_max_threads(), sizeof(painter *))))
        return FAIL_MEMORY(why);
    return open_splitter(self, next, why) && write_batches(self, next, why);
}

bool writer_close(writer *self, failure *why) {
    writer_rest(self);
    for (int part = 0; part < PART_COUNT; part++)
        if (self->parts[part].file.stream && !part_file_close(&self->parts[part], why))
            return false;
    return !self->film.sink || film_finish(&self->film, why);
}

void writer_report(const writer *self, const dataset *data, bool refined, report *out) {
    const writer_settings *settings = &self->settings;
    if (settings->is_table) {
        report_group(out, "table");
        report_flag(out, "header", settings->has_header);
        report_number(out, "label_columns", (double)data->labels.label_columns);
    }
    if (data->is_frames) {
        report_group(out, "frames");
        report_number(out, "count", (double)self->done);
        report_number(out, "width", (double)data->frame.width);
        report_number(out, "height", (double)data->frame.height);
        report_number(out, "channels", data->frame.channels);
    }
    if (settings->outputs & PICTURE_OUTPUTS) {
        report_group(out, "pictures");
        report_number(out, "black", settings->levels.black);
        report_number(out, "white", settings->levels.white);
    }
    if (data->is_frames && settings->outputs & (MASK_OUTPUTS | 1 << OUTPUT_MODEL)) {
        report_group(out, "masks");
        report_text(out, "stage", refined ? "refinement" : "threshold");
        report_number(out, "sensitivity", settings->sensitivity);
    }
}

bool writer_write_reports(const writer *self, report *facts, failure *why) {
    const char *folder = self->settings.folder;
    const bool ok = !has_output(self->settings.outputs, OUTPUT_HTML) ||
                    page_write(&self->page, facts, folder, why);
    return report_write(facts, folder, why) && ok;
}

void writer_free(writer *self) {
    writer_rest(self);
    for (int part = 0; part < PART_COUNT; part++)
        output_abandon(&self->parts[part].file);
    film_free(&self->film);
    page_free(&self->page);
}
