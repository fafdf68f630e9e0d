#include "cli/run/resume.h"

#include "cli/output/model_file.h"
#include "cli/output/painter.h"
#include "io/image/png_writer.h"

#include <string.h>
#include <unistd.h>

enum {
    MOST_OPTIONS = 128
};

static bool add_to_digest(const option *self, const char *text, void *digest) {
    static const char *const harmless[] = {"--output",  "--force",    "--quiet",       "--resume",
                                           "--threads", "--skip-bad", "--memory-limit"};
    for (size_t i = 0; i < sizeof harmless / sizeof *harmless; i++)
        if (strcmp(self->name, harmless[i]) == 0)
            return true;
    const uint64_t of_name = digest_of(0, self->name, strlen(self->name) + 1);
    *(uint64_t *)digest += digest_of(of_name, text, text ? strlen(text) : 0);
    return true;
}

/* Parses the arguments again, by a table in which every flag adds itself to the digest. */
uint64_t digest_of_flags(const option *options, char **arguments) {
    static const option_type digested = {add_to_digest, ""};
    option copy[MOST_OPTIONS] = {0};
    for (int i = 0; options[i].name && i + 1 < MOST_OPTIONS; i++) {
        copy[i] = options[i];
        copy[i].type = &digested;
        copy[i].offset = 0;
    }
    uint64_t digest = 0;
    failure ignored; /* they have been parsed before */
    (void)options_parse(copy, arguments, &digest, NULL, &ignored);
    return digest;
}

bool fail_to_resume(const resumption *self, const char *difference, failure *why) {
    return FAIL(why,
                "cannot --resume '%s': its partial result is of %s; give the same again, or "
                "start anew with --force instead",
                self->results->target.text, difference);
}

static bool goes_on(const resumption *self) {
    return self->results->unfinished.text[0] != '\0';
}

bool resume_open(resumption *self, const results_folder *results, uint64_t settings, failure *why) {
    self->results = results;
    self->own.head.settings = settings;
    if (goes_on(self) && !journal_read(&self->earlier, results->unfinished.text))
        return fail_to_resume(self, "another release", why);
    return !goes_on(self) || self->earlier.head.settings == settings ||
           fail_to_resume(self, "other flags", why);
}

bool resume_begin(resumption *self, uint64_t first_input, failure *why) {
    self->own.head.first_input = first_input;
    self->stretches = -1;
    if (goes_on(self) && self->earlier.head.first_input != first_input)
        return fail_to_resume(self, "another input", why);
    return journal_create(&self->own, self->results->fresh.text, why);
}

bool resume_meet(resumption *self, const ranksplit_stream *stream, parcel *next, failure *why) {
    const ranksplit_stream_info *info = ranksplit_stream_get_info(stream);
    const int64_t first = next->batch->first;
    const int64_t last = first + next->batch->count - 1;
    if (next->form->is_frames && info->stretches + info->windows != self->stretches) {
        const ranksplit_model *model = ranksplit_stream_get_model(stream);
        const double facts[] = {(double)first, info->black, info->white};
        self->stretches = info->stretches + info->windows;
        /* Without a model the pictures are L, for which the solve's objective stands. */
        self->models = digest_of(self->models, facts, sizeof facts);
        self->models = model ? digest_of_model(self->models, model)
                             : digest_of(self->models, &info->total->objective, sizeof(double));
        if (!journal_add(&self->own, (journal_entry){first, self->models}, why))
            return false;
    }
    next->was_painted_before = last < self->earlier.head.done &&
                               journal_models_at(&self->earlier, first) == self->models &&
                               journal_models_at(&self->earlier, last) == self->models;
    return true;
}

static bool take_picture(const resumption *self, output kind, const char *name) {
    file_path from;
    file_path to;
    failure ignored; /* the picture is then made anew */
    /* A power cut may have left a file without its end. */
    return picture_path(&from, self->results->unfinished.text, kind, name, &ignored) &&
           picture_path(&to, self->results->fresh.text, kind, name, &ignored) &&
           png_has_its_end(from.text) && link(from.text, to.text) == 0;
}

bool resume_take_pictures(resumption *self, const parcel *frames, int outputs) {
    bool ok = frames->was_painted_before && outputs & PICTURE_OUTPUTS;
    for (int64_t i = 0; ok && i < frames->batch->count; i++)
        for (output kind = 0; ok && kind <= OUTPUT_MASK; kind++)
            ok = !has_output(outputs, kind) || take_picture(self, kind, frames->names.items[i]);
    if (ok)
        self->reused += frames->batch->count;
    else if (frames->was_painted_before)
        remove_pictures(frames, outputs, self->results->fresh.text);
    return ok;
}

bool resume_note_done(resumption *self, const parcel *written, failure *why) {
    self->own.head.done = written->batch->first + written->batch->count;
    self->own.head.inputs = written->inputs;
    return journal_write_head(&self->own, why);
}

void resume_close(resumption *self) {
    journal_close(&self->own);
    journal_close(&self->earlier);
}
