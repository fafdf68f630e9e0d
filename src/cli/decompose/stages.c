/* The stages that each window goes through: read, solve, learn the model, write. A matrix, or
 * frames that fit in memory, are one window. */
#include "cli/column_scales.h"
#include "cli/decompose/job.h"
#include "cli/interrupt.h"
#include "cli/learn.h"
#include "cli/process.h"
#include "cli/solve.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <unistd.h>

bool is_last_window(const decompose_job *job) {
    return frame_reader_ended(&job->frames) && job->window.cols == job->data.cols;
}

static bool is_windowed(const decompose_job *job) {
    return job->window_count > 0 || !is_last_window(job);
}

static void begin_stage(decompose_job *job, const char *stage, bool windowed) {
    snprintf(job->stage, sizeof job->stage, "window %" PRId64 ": %s", job->window_count + 1, stage);
    progress_begin(&job->bar, windowed ? job->stage : stage);
}

static bool after_frame(int64_t done, int64_t expected, void *bar) {
    progress_count(bar, "frame", done, expected);
    return true;
}

bool open_frames(decompose_job *job, failure *why) {
    const job_flags *flags = &job->flags;
    job->request = requested_frames(flags);
    job->longest_window = flags->window > 0 ? flags->window : INT64_MAX;
    if (!frame_reader_open(&job->frames, &job->data, &job->in, &job->request, why))
        return false;
    job->frames.progress = after_frame;
    job->frames.context = &job->bar;
    /* A video's header may lack the count, or claim too many. */
    if (!job->ranks && !fits_whole(job))
        frame_reader_count(&job->frames);
    return true;
}

/* Reading may show that the input is longer or shorter than was thought, which changes the plan. */
static bool read_frames(decompose_job *job, failure *why) {
    int64_t length = 0;
    int64_t expected = 0;
    do {
        expected = job->frames.expected;
        if (!plan_window(job, &length, why) ||
            !frame_reader_fill(&job->frames, &job->data, length + frames_to_read_ahead(job, length),
                               why))
            return false;
    } while (expected != job->frames.expected);
    if (job->first_frame == 0 && frame_reader_ended(&job->frames))
        frame_reader_merge_grey(&job->frames, &job->data);
    job->window = dataset_first_frames(&job->data, length);
    return true;
}

bool read_matrix(decompose_job *job, failure *why) {
    job->in.job_memory = job->ranks ? NULL : matrix_memory;
    job->in.job = job;
    const bool ok = dataset_read(&job->data, &job->in, NULL, NULL, NULL, why) &&
                    (!job->flags.standardize || standardize_columns(&job->data, why));
    job->window = job->data;
    return ok;
}

static bool read_first(decompose_job *job, failure *why) {
    quit_on_interrupt(&job->results);
    const bool ok = input_is_matrix(&job->in) ? read_matrix(job, why)
                                              : open_frames(job, why) && read_frames(job, why);
    quit_on_interrupt(NULL);
    return ok;
}

bool pass_on_reading_warnings(decompose_job *job, failure *why) {
    return warn(&job->warnings, job->in.warning.text, why) &&
           warn(&job->warnings, job->frames.warning.text, why) &&
           warn_of_all(&job->warnings, &job->data.warnings, why);
}

bool read_stage(decompose_job *job, failure *why) {
    const bool is_first = job->window_count == 0;
    begin_stage(job, "reading", !is_first);
    const bool ok = is_first ? read_first(job, why) : read_frames(job, why);
    job->read_seconds += progress_end(&job->bar);
    return ok && pass_on_reading_warnings(job, why) && (!is_first || advise_on_input(job, why));
}

/* Later windows start from the last background, and keep the first noise level that is not 0, so
 * that their weights agree. */
static ranksplit_settings window_settings(const decompose_job *job) {
    ranksplit_settings settings = job->flags.settings;
    const double spare = (double)job->in.request.memory.bytes -
                         memory_beside_solver(job, &job->data, is_windowed(job));
    settings.memory_limit = (uint64_t)fmax(spare, 1);
    settings.start = job->seam;
    if (job->total.noise_was_estimated && job->total.noise > 0)
        settings.noise = job->total.noise;
    return settings;
}

bool fail_to_decompose(const decompose_job *job, const failure *cause, failure *why) {
    return FAIL(why, "cannot decompose '%s': %s", job->flags.inputs.items[0], cause->text);
}

static bool prepare_solve(decompose_job *job, solve_context *context, failure *why) {
    fit_settings_to_data(&job->flags.settings, &job->data);
    if (has_output(job->flags.outputs, OUTPUT_TRACE) && !job->trace.stream) {
        if (!output_open(&job->trace, job->results.fresh.text, output_entries[OUTPUT_TRACE], why))
            return false;
        fputs(TRACE_HEADER, job->trace.stream);
    }
    *context =
        (solve_context){job->trace.stream, job->window_count + 1,
                        .page = has_output(job->flags.outputs, OUTPUT_HTML) ? &job->out.page : NULL,
                        .ranks = job->ranks};
    return true;
}

bool solve_on_ranks(decompose_job *job, const dataset *shape, failure *why) {
    solve_context context;
    failure cause;
    if (!prepare_solve(job, &context, why))
        return false;
    progress_begin(&job->bar, "solving");
    const bool ok = solve(shape, job->flags.settings, &context, &job->bar, &job->result, &cause) ||
                    fail_to_decompose(job, &cause, why);
    job->solve_seconds = progress_end(&job->bar);
    return ok && (!context.page || page_set_spectrum(context.page, job->result, why));
}

/* A rank that outgrows the plan makes this window, and those after it, shorter. */
static bool solve_window(decompose_job *job, failure *why) {
    solve_context context;
    if (!prepare_solve(job, &context, why))
        return false;
    FILE *trace = context.trace;
    const off_t trace_size = trace ? ftello(trace) : 0;
    failure cause;
    while (!solve(&job->window, window_settings(job), &context, &job->bar, &job->result, &cause)) {
        if (context.error != RANKSPLIT_ERROR_MEMORY || !job->data.is_frames || job->window.cols < 8)
            return fail_to_decompose(job, &cause, why);
        if (trace &&
            (fseeko(trace, trace_size, SEEK_SET) != 0 || ftruncate(fileno(trace), trace_size) != 0))
            return FAIL_SYSTEM(why, "write", job->trace.path.text);
        job->longest_window = job->window.cols * 2 / 3;
        int64_t length = 0;
        if (!plan_window(job, &length, why))
            return false;
        job->window = dataset_first_frames(&job->data, length);
        return_free_memory();
    }
    return !context.page || page_set_spectrum(context.page, job->result, why);
}

bool solve_stage(decompose_job *job, failure *why) {
    begin_stage(job, "solving", is_windowed(job));
    const bool ok = solve_window(job, why);
    job->solve_seconds += progress_end(&job->bar);
    return_free_memory();
    return ok && advise_on_window(job, why);
}

bool learn_stage(decompose_job *job, failure *why) {
    if (!needs_model(&job->flags, job->data.is_frames))
        return true;
    begin_stage(job, "refining", is_windowed(job));
    ranksplit_model *previous = job->model;
    job->model = NULL;
    failure cause;
    const bool ok =
        learn_model(&job->window, job->result, job->flags.refine, previous, &job->model, &cause) ||
        FAIL(why, "cannot finish '%s': %s", job->flags.inputs.items[0], cause.text);
    ranksplit_model_free(previous);
    job->refine_seconds += progress_end(&job->bar);
    return_free_memory();
    return ok;
}

/* Sets background to a frame of L, in the solved rows. */
static bool take_background(const decompose_job *job, int64_t column, void *background,
                            failure *why) {
    const ranksplit_block block = {sizeof block,
                                   background,
                                   RANKSPLIT_DOUBLE,
                                   .first_col = column,
                                   .rows = dataset_solved_rows(&job->window),
                                   .cols = 1};
    return (background &&
            ranksplit_result_block(job->result, RANKSPLIT_LOW_RANK, &block) == RANKSPLIT_OK) ||
           FAIL_MEMORY(why);
}

static bool measure_seam(decompose_job *job, failure *why) {
    const int64_t rows = dataset_solved_rows(&job->window);
    double *background = calloc((size_t)rows, sizeof *background);
    const bool ok = take_background(job, 0, background, why);
    for (int64_t i = 0; ok && i < rows; i++)
        job->seam[i] -= background[i];
    free(background);
    return ok;
}

bool open_writer(decompose_job *job, const dataset *data, level_range levels, failure *why) {
    writer_settings writing = requested_writing(&job->flags, &job->in, &job->frames, data);
    writing.folder = job->results.fresh.text;
    writing.bar = &job->bar;
    writing.levels = levels;
    writing.is_single = ranksplit_result_info(job->result)->precision == RANKSPLIT_PRECISION_SINGLE;
    writing.expected = data->is_frames ? writing.expected : data->rows;
    return writer_open(&job->out, &writing, why);
}

bool write_stage(decompose_job *job, failure *why) {
    begin_stage(job, "writing", is_windowed(job));
    const stretch next = {&job->window, job->result, job->model, job->seam};
    const bool ok = (job->seam ? measure_seam(job, why)
                               : open_writer(job, &job->window, (level_range){0}, why)) &&
                    writer_add(&job->out, &next, why);
    writer_rest(&job->out);
    job->write_seconds += progress_end(&job->bar);
    return ok && record_window(job, why);
}

bool leave_window(decompose_job *job, failure *why) {
    const int64_t last = job->window.cols - 1;
    if (!job->seam)
        job->seam = calloc((size_t)dataset_solved_rows(&job->window), sizeof *job->seam);
    if (!take_background(job, last, job->seam, why))
        return false;
    ranksplit_result_free(job->result);
    job->result = NULL;
    dataset_drop_frames(&job->data, last);
    job->first_frame += last;
    return_free_memory();
    return true;
}
