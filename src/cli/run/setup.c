/* Tells the stream what the flags and the input say, and answers its callbacks. */
#include "cli/cluster/keeper.h"
#include "cli/interrupt.h"
#include "cli/process.h"
#include "cli/run/job.h"

#include <inttypes.h>
#include <math.h>
#include <unistd.h>

bool fail_in_stream(const job *self, ranksplit_error error, failure *why) {
    const failure cause = *why;
    const char *way_out = way_out_of(error, !input_is_matrix(&self->in));
    return self->model
               ? FAIL(why, "cannot use '%s': %s%s", self->model_path.text, cause.text, way_out)
               : FAIL(why, "cannot decompose '%s': %s%s", self->flags.inputs.items[0], cause.text,
                      way_out);
}

/* A window that is solved again, shorter, loses the lines of its first try. */
static bool prepare_trace(job *self, bool is_new_window, failure *why) {
    output_file *trace = &self->trace;
    if (!trace->stream) {
        if (!output_open(trace, self->results.fresh.text, output_entries[OUTPUT_TRACE], why))
            return false;
        fputs(TRACE_HEADER, trace->stream);
        self->watch.trace = trace->stream;
    }
    if (is_new_window)
        self->trace_size = ftello(trace->stream);
    return is_new_window ||
           (fseeko(trace->stream, self->trace_size, SEEK_SET) == 0 &&
            ftruncate(fileno(trace->stream), self->trace_size) == 0) ||
           FAIL_SYSTEM(why, "write", trace->path.text);
}

static void on_stage(ranksplit_stage stage, void *context) {
    job *self = context;
    const bool solves_all = self->info->solve != RANKSPLIT_SOLVE_KEYFRAMES;
    const bool is_traced = stage == RANKSPLIT_STAGE_SOLVING || !solves_all;
    const int64_t window = self->info->windows + 1;
    const char *name = stage == RANKSPLIT_STAGE_SOLVING ? "solving"
                       : self->info->refit              ? "making the model"
                                                        : "learning the scene";
    quit_on_interrupt(NULL);
    progress_end(&self->bar);
    if (!self->stage_failure.text[0] && pass_on_warnings(self, &self->stage_failure) && is_traced &&
        has_output(self->flags.outputs, OUTPUT_TRACE))
        (void)prepare_trace(self, window != self->watch.window, &self->stage_failure);
    self->watch.window = is_traced ? window : self->watch.window;
    if (is_traced && window > 1)
        snprintf(self->stage, sizeof self->stage, "%s %" PRId64 ": %s",
                 solves_all ? "window" : "stretch", window, name);
    progress_begin(&self->bar, is_traced && window > 1 ? self->stage : name);
    return_free_memory();
}

static int peek(const int64_t *frames, int64_t count, void *entries, void *context) {
    return feeder_peek(&((job *)context)->source, frames, count, entries);
}

static const char *row_name(int64_t row, void *context) {
    return feeder_row_name(&((job *)context)->source, row);
}

static unsigned wanted_of_stream(int outputs, bool is_frames) {
    const bool has_page = has_output(outputs, OUTPUT_HTML);
    const bool shows_input = outputs & (1 << OUTPUT_FOREGROUND | 1 << OUTPUT_VIDEO) || has_page;
    return (unsigned)(outputs & PART_OUTPUTS) >> OUTPUT_LOW_RANK |
           (has_page && !is_frames ? RANKSPLIT_WANT_LOW_RANK | RANKSPLIT_WANT_SPARSE : 0) |
           (is_frames && outputs & BACKGROUND_OUTPUTS ? RANKSPLIT_WANT_BACKGROUND : 0) |
           (is_frames && outputs & MASK_OUTPUTS ? RANKSPLIT_WANT_MASK : 0) |
           (shows_input ? RANKSPLIT_WANT_SAMPLES : 0) |
           (has_output(outputs, OUTPUT_MODEL) ? RANKSPLIT_WANT_MODEL : 0) |
           (has_output(outputs, OUTPUT_SCENE) ? RANKSPLIT_WANT_PICTURE : 0);
}

/* An outlier's expected value is that of the filled table. */
static unsigned wanted_of_refit(int outputs) {
    const bool has_outliers = has_output(outputs, OUTPUT_OUTLIERS);
    const bool has_list = has_outliers || has_output(outputs, OUTPUT_ROWS);
    return (has_outliers || has_output(outputs, OUTPUT_FILLED) ? RANKSPLIT_WANT_FILLED : 0) |
           (has_list || has_output(outputs, OUTPUT_HTML) ? RANKSPLIT_WANT_SCORES : 0) |
           (has_list ? RANKSPLIT_WANT_SPARSE : 0) | (has_outliers ? RANKSPLIT_WANT_SAMPLES : 0);
}

/* The stream's settings, except for its memory limit and its keeper. */
static ranksplit_stream_settings describe(const job *self, const input_form *form,
                                          int64_t expected) {
    const job_flags *flags = &self->flags;
    ranksplit_stream_settings s;
    ranksplit_default_stream_settings(&s, sizeof s);
    s.width = form->frame.width;
    s.height = form->frame.height;
    s.channels = form->is_frames ? form->frame.channels : 1;
    s.period = form->arranged.period;
    s.columns = form->is_frames ? 0 : form->length * (s.period > 0 ? s.period : 1);
    s.rank = flags->rank;
    s.type = library_type(form->type);
    s.is_signed = self->source.frames.is_signed;
    s.expected = expected;
    s.column_names = s.period > 0 ? NULL : (const char *const *)form->labels.columns.items;
    s.outputs = wanted_of_stream(flags->outputs, form->is_frames) |
                (flags->has_scores ? wanted_of_refit(flags->outputs) : 0);
    s.solve = flags->solve;
    s.solver = &flags->settings;
    s.model = self->model;
    s.region = self->source.roi.inside;
    s.empty_scene = self->source.empty_scene;
    s.sensitivity = flags->sensitivity;
    s.min_area = flags->min_area;
    s.align = flags->align;
    s.refine = flags->refine;
    s.standardize = flags->standardize;
    s.double_parts = form->is_table;
    s.rounded_background = 1;
    s.window = flags->window;
    s.stretch = flags->stretch;
    s.held_batches = parcels_under_way();
    s.names_flags = 1;
    s.input_name = flags->inputs.items[0];
    s.peek = self->source.frames.can_peek ? peek : NULL;
    s.on_stage = on_stage;
    s.row_name = s.period > 0 ? NULL : row_name;
    s.context = (void *)self;
    return s;
}

static double memory_of_program(const job *self) {
    return program_memory(self->in.kind == INPUT_VIDEO ||
                          has_output(self->flags.outputs, OUTPUT_VIDEO));
}

static double memory_beside_stream(const job *self, const input_form *form, const dataset *matrix) {
    return memory_of_program(self) + self->source.frames.memory + dataset_memory(matrix) +
           writer_memory(form, self->flags.outputs);
}

/* Lets the reader refuse a matrix before it reads it. */
static double matrix_memory(const dataset *matrix, const void *context) {
    const job *self = context;
    const input_form form = form_of_matrix(matrix, &self->in);
    const ranksplit_stream_settings settings = describe(self, &form, matrix->rows);
    uint64_t least = 0;
    /* Settings that the stream refuses get its own message later. */
    (void)ranksplit_stream_resolve(&settings, NULL, NULL, &least, NULL);
    return memory_beside_stream(self, &form, matrix) + (double)least;
}

static bool check_room(const job *self, double need, failure *why) {
    const frame_shape shape = self->source.form.frame;
    char count[24] = "";
    if (self->source.frames.expected > 0)
        snprintf(count, sizeof count, " %" PRId64, self->source.frames.expected);
    char action[128];
    snprintf(action, sizeof action,
             "take, even a few at a time, the%s frames of %" PRId64 "x%" PRId64 " from", count,
             shape.width, shape.height);
    return memory_check(
        self->in.request.memory, need, action, self->in.files.items[0],
        self->model ? "allow more memory" : "use --gray or --resize, or allow more memory", why);
}

static bool open_source(job *self, bool is_spread, failure *why) {
    const job_flags *flags = &self->flags;
    input *in = &self->in;
    /* A team deals an array out as it is read, unless all rows are needed for their scales. */
    const bool deals_rows = is_spread && in->kind == INPUT_ARRAY_MATRIX &&
                            !in->array.header.fortran_order && !flags->standardize;
    feeding how = {requested_frames(flags), flags->roi, flags->empty_scene,
                   .looks_ahead = !self->model,
                   .in_pieces = (self->model || deals_rows) && !needs_all_rows(&self->arranged)};
    how.frames.gray |= self->model && ranksplit_model_get_info(self->model)->channels == 1;
    in->job_memory = self->model || is_spread ? NULL : matrix_memory;
    in->job = self;
    feeder *source = &self->source;
    if (!feeder_open(source, in, &how, why))
        return false;
    if (!needs_all_rows(&self->arranged))
        return true;
    const bool ok = arrange_rows(&self->arranged, &source->matrix, flags->inputs.items[0], why);
    source->form.arranged = self->arranged;
    source->form.type = source->matrix.type;
    return ok;
}

static bool accepted(const job *self, ranksplit_error error, const ranksplit_message *message,
                     failure *why) {
    if (error != RANKSPLIT_OK)
        failure_set(why, "%s", message->text);
    return error == RANKSPLIT_OK || fail_in_stream(self, error, why);
}

bool open_stream(job *self, failure *why) {
    job_flags *flags = &self->flags;
    /* Keyframes are too little work to share, and a refit needs all rows in one place. */
    self->team = flags->solve == RANKSPLIT_SOLVE_KEYFRAMES || flags->has_scores || flags->rank > 0
                     ? NULL
                     : self->team;
    flags->settings.progress = watch_iteration;
    flags->settings.progress_context = &self->watch;
    flags->settings.certify_every_iteration = has_output(flags->outputs, OUTPUT_TRACE);
    if (!open_source(self, self->team != NULL, why))
        return false;
    const input_form *form = &self->source.form;
    if (self->team && sample_is_integer(form->type) && self->source.frames.may_have_marks)
        return FAIL(why,
                    "under mpirun, frames of integers cannot have missing values; save '%s' as "
                    "floats, or run one process",
                    flags->inputs.items[0]);
    ranksplit_stream_settings settings = describe(self, form, feeder_expected(&self->source));
    const double beside = memory_beside_stream(self, form, &self->source.matrix);
    ranksplit_keeper keeper;
    if (self->team) {
        cluster_limit_memory(self->team, flags->memory_limit, memory_of_program(self));
        keeper = cluster_keeper(self->team, settings.channels, flags->settings.threads);
        settings.keeper = &keeper;
    } else {
        settings.memory_limit = (uint64_t)fmax((double)self->in.request.memory.bytes - beside, 1);
    }
    ranksplit_solve solve = RANKSPLIT_SOLVE_AUTO;
    uint64_t least = 0;
    ranksplit_message message = {""};
    if (!accepted(self, ranksplit_stream_resolve(&settings, &solve, NULL, &least, &message),
                  &message, why) ||
        (form->is_frames && !self->team && !check_room(self, beside + (double)least, why)) ||
        !accepted(self, ranksplit_stream_create(&settings, &self->stream, &message), &message, why))
        return false;
    self->info = ranksplit_stream_get_info(self->stream);
    /* The solves of keyframes that nobody has asked for are short, and their model is needed. */
    self->watch = (watcher){
        &self->bar, self->info->solver,
        .lets_finish = solve == RANKSPLIT_SOLVE_KEYFRAMES && flags->solve == RANKSPLIT_SOLVE_AUTO,
        .awaits_input = &self->reads_pipe,
        .page = has_output(flags->outputs, OUTPUT_HTML) ? &self->out.page : NULL};
    return true;
}
