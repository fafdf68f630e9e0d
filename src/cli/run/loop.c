/* The run loop. Solves and learning take all threads. Between them, the first thread reads, and
 * turns each batch into two tasks: one splits and paints it, on any thread and in any order, and
 * one appends it to the files that hold all slices, in order. */
#include "cli/interrupt.h"
#include "cli/output/model_file.h"
#include "cli/process.h"
#include "cli/run/job.h"

#include <omp.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

enum {
    FRAMES_A_TURN = 4 /* that are read, or painted by one task */
};

typedef struct loop {
    job *job;
    parcel *slots; /* taken in turn, which bounds the batches under way */
    int slot_count;
    int64_t dispatched;
    atomic_bool has_failed;
    failure *why; /* of the first failure */
} loop;

static bool note(loop *self, bool ok, const failure *cause) {
    if (!ok && !atomic_exchange(&self->has_failed, true))
        *self->why = *cause;
    return ok;
}

static bool note_stream(loop *self, ranksplit_error error, const ranksplit_message *message) {
    if (error == RANKSPLIT_OK)
        return true;
    failure cause;
    failure_set(&cause, "%s", message->text);
    return note(self, fail_in_stream(self->job, error, &cause), &cause);
}

static void add_seconds(double *total, double seconds) {
#pragma omp atomic
    *total += seconds;
}

static void split_and_paint(loop *self, const parcel *slot) {
    job *run = self->job;
    ranksplit_message message;
    const int outputs = run->flags.outputs;
    const bool is_painted = !self->has_failed && resume_take_pictures(&run->resume, slot, outputs);
    const int without_batches = PICTURE_OUTPUTS | SOLVE_OUTPUTS | 1 << OUTPUT_SCENE;
    if (self->has_failed || (is_painted && !(outputs & ~without_batches)) ||
        !note_stream(self, ranksplit_batch_split(slot->batch, &message), &message))
        return;
    add_seconds(&run->split_seconds, slot->batch->seconds);
    const int64_t frames = outputs & PICTURE_OUTPUTS && !is_painted ? slot->batch->count : 0;
#pragma omp taskloop grainsize(FRAMES_A_TURN)
    for (size_t i = 0; i < (size_t)frames; i++) {
        const double started = seconds_now();
        failure cause;
        note(self, self->has_failed || writer_paint(&run->out, slot, (int64_t)i, &cause), &cause);
        add_seconds(&run->write_seconds, seconds_now() - started);
    }
}

static void append_and_free(loop *self, parcel *slot) {
    const double started = seconds_now();
    failure cause;
    job *run = self->job;
    note(self,
         self->has_failed || (writer_append(&run->out, slot, &cause) &&
                              resume_note_done(&run->resume, slot, &cause)),
         &cause);
    if (run->out.done < slot->batch->first + slot->batch->count && run->source.form.is_frames)
        remove_pictures(slot, run->flags.outputs, run->results.fresh.text);
    ranksplit_batch_free(slot->batch);
    name_list_free(&slot->names);
    add_seconds(&run->write_seconds, seconds_now() - started);
}

static uint64_t digest_of_inputs(const job *run) {
    const feeder *source = &run->source;
    uint64_t digest = source->first_input;
    if (source->roi.inside)
        digest = digest_of(digest, source->roi.inside, frame_bytes(source->roi.shape));
    if (source->empty_scene)
        digest = digest_of(digest, source->empty_scene, frame_bytes(source->form.frame));
    return run->model ? digest_of_model(digest, run->model) : digest;
}

/* What the first batch has settled holds for all, so that nothing flickers. */
static bool open_writer(job *run, failure *why) {
    const ranksplit_stream_info *info = run->info;
    input_form *form = &run->source.form;
    form->column_scales = info->column_scales;
    form->levels = (level_range){info->black, info->white};
    form->preview = (level_range){info->preview_black, info->preview_white};
    const double rate = run->flags.frame_rate;
    quit_on_interrupt(NULL);
    return resume_begin(&run->resume, digest_of_inputs(run), why) &&
           writer_open(&run->out,
                       &(writer_settings){form, run->results.fresh.text, run->flags.outputs,
                                          rate > 0 ? rate : run->source.frames.frame_rate,
                                          feeder_expected(&run->source),
                                          requested_frames(&run->flags).range,
                                          run->source.frames.pixel_aspect},
                       why);
}

static parcel *await_slot(loop *self) {
    parcel *slot = &self->slots[self->dispatched % self->slot_count];
#pragma omp taskwait depend(inout : slot[0])
    return slot;
}

static void dispatch(loop *self, ranksplit_batch *batch) {
    job *run = self->job;
    parcel *slot = await_slot(self);
    failure cause;
    *slot = (parcel){&run->source.form, .batch = batch};
    note(self,
         (self->dispatched++ > 0 || open_writer(run, &cause)) &&
             feeder_address(&run->source, slot, &cause) &&
             resume_meet(&run->resume, run->stream, slot, &cause),
         &cause);
#pragma omp task depend(inout : slot[0])
    split_and_paint(self, slot);
#pragma omp task depend(inout : slot[0], self[0])
    append_and_free(self, slot);
}

static void show_progress(job *run, const char *stage, int64_t done) {
    if (strcmp(run->bar.stage, stage) != 0) {
        progress_end(&run->bar);
        progress_begin(&run->bar, stage);
        run->bar.done_before = done;
    }
    progress_count(&run->bar, run->source.form.is_frames ? "frame" : "row", done,
                   feeder_expected(&run->source));
}

/* Only once all the frames of the earlier run have been read is it sure that they are the same. */
static bool check_sequel(job *run, failure *why) {
    const journal_head *earlier = &run->resume.earlier.head;
    const feeder *source = &run->source;
    const int64_t fed = run->info->fed;
    run->is_refused =
        source->form.is_frames && earlier->done > 0 &&
        (fed == earlier->done ? source->inputs != earlier->inputs
                              : fed < earlier->done && source->has_ended && !was_interrupted());
    return !run->is_refused || fail_to_resume(&run->resume, "another input", why);
}

/* An input that fails late just ends there, so that what came before it is finished. */
static bool feed_once(loop *self, failure *why) {
    job *run = self->job;
    ranksplit_error error = RANKSPLIT_OK;
    if (feeder_feed(&run->source, run->stream, &error, why)) {
        run->reads_pipe = run->reads_pipe && (!run->source.has_ended || was_interrupted());
        return check_sequel(run, why);
    }
    if (error != RANKSPLIT_OK)
        return fail_in_stream(run, error, why);
    if (self->dispatched == 0 && !(run->reads_pipe && run->info->fed > 0))
        return false;
    run->error = *why;
    ranksplit_stream_end(run->stream);
    return true;
}

static bool feed(loop *self) {
    const job *run = self->job;
    failure cause;
    int turns = 0;
    while (turns < (run->source.form.is_frames ? FRAMES_A_TURN : 1) && run->info->room > 0 &&
           note(self, feed_once(self, &cause), &cause))
        turns++;
    return turns > 0;
}

/* Feeds the stream a little, and asks it for a batch. Returns false once neither gets further. */
static bool read_and_claim(loop *self, ranksplit_batch **batch) {
    job *run = self->job;
    if (was_interrupted() && !run->reads_pipe)
        ranksplit_stream_stop(run->stream);
    const bool has_fed = feed(self);
    /* The memory plan has room for a new batch only once an earlier one has been freed. */
    (void)await_slot(self);
    ranksplit_message message;
    if (self->has_failed ||
        !note_stream(self, ranksplit_stream_claim(run->stream, batch, &message), &message))
        return false;
    if (has_fed && !*batch && (self->dispatched == 0 || run->info->solve == RANKSPLIT_SOLVE_ALL))
        show_progress(run, "reading", run->info->fed);
    return has_fed || *batch;
}

/* Runs on the first thread until the stream needs all threads. `batch` may be NULL. */
static void read_and_dispatch(loop *self, ranksplit_batch *batch) {
    do {
        if (batch) {
            show_progress(self->job, "splitting", batch->first);
            dispatch(self, batch);
        }
        batch = NULL;
    } while (!self->has_failed && read_and_claim(self, &batch));
}

static bool take(loop *self, ranksplit_batch **batch) {
    job *run = self->job;
    ranksplit_message message;
    const ranksplit_error error = ranksplit_stream_take(run->stream, batch, &message);
    const failure *in_callback =
        run->source.peek_failure.text[0] ? &run->source.peek_failure : &run->stage_failure;
    failure cause;
    return note(self, !in_callback->text[0], in_callback) && note_stream(self, error, &message) &&
           note(self, pass_on_warnings(run, &cause), &cause);
}

bool run_loop(job *run, failure *why) {
    loop self = {run, calloc((size_t)parcels_under_way(), sizeof(parcel)), parcels_under_way(),
                 .why = why};
    if (!self.slots)
        return FAIL_MEMORY(why);
    ranksplit_batch *batch = NULL;
    do {
#pragma omp parallel
        if (omp_get_thread_num() == 0) /* the one that may call MPI */
            read_and_dispatch(&self, batch);
        batch = NULL;
    } while (!self.has_failed && take(&self, &batch) && (batch || !run->info->is_done));
    ranksplit_batch_free(batch);
    free(self.slots);
    run->was_cut_short =
        run->reads_pipe || !run->source.has_ended || run->info->taken < run->info->fed;
    return !self.has_failed &&
           (self.dispatched > 0 ||
            FAIL(why, "'%s' holds no data; check how it was made", run->flags.inputs.items[0]));
}
