#include "cli/command.h"
#include "cli/apply/job.h"
#include "cli/common_options.h"
#include "cli/interrupt.h"
#include "cli/learn.h"
#include "cli/process.h"

#include <inttypes.h>
#include <omp.h>
#include <stdlib.h>
#include <string.h>

#define FIELD(name) .offset = offsetof(job_flags, name)

static const option options[] = {
    RESULT_OPTIONS(job_flags, output_names,
                   "html, with background,foreground,mask for frames or low_rank,sparse,noise for "
                   "rows; model and trace are for decompose only"),

    {"--sensitivity", "X", &positive_value, FIELD(sensitivity),
     "of the masks; above 1 finds fainter objects", "1", .heading = "Frames"},
    {"--gray", NULL, &switch_on, FIELD(gray), "take the frames in grey",
     .default_text = "as the model"},
    {"--resize", "WxH", &frame_size_value, FIELD(resize), .help = "scale each frame to this size"},
    {"--frames", "FIRST:LAST[:STEP]", &frame_range_value, FIELD(frames),
     "use these frames, counted from 1, both ends included", .default_text = "all"},
    {"--fps", "X", &positive_value, FIELD(frame_rate), "frames a second of --write video",
     .default_text = "the source's, else 25"},

    MATRIX_OPTIONS(job_flags),

    {"--threads", "N", &thread_count_value, FIELD(settings.threads), "threads to use",
     "all usable cores", .heading = "Machine"},
    {"--memory-limit", "SIZE", &byte_size_value, FIELD(memory_limit),
     "the most memory to use, like 512M or 4G",
     .default_text = "what the machine or container has"},
    {0}};

static bool parse_flags(apply_job *job, char **arguments, failure *why) {
    job_flags *flags = &job->flags;
    name_list *inputs = &flags->inputs;
    if (!options_parse(options, arguments, flags, inputs, why))
        return false;
    if (inputs->count < 2)
        return FAIL(why, "give the model.npz that 'ranksplit decompose' wrote, and then the input");
    job->model_name = inputs->items[0];
    memmove(inputs->items, inputs->items + 1, --inputs->count * sizeof *inputs->items);
    if (!flags->folder)
        return FAIL(why, NO_FOLDER_GIVEN);
    return flags->outputs == NOT_GIVEN || !(flags->outputs & SOLVE_OUTPUTS) ||
           FAIL(why, "only 'ranksplit decompose' can --write model or trace; leave that out");
}

/* The model may be named by its results folder, and it tells what a nameless input is. */
static bool open_model_and_input(apply_job *job, failure *why) {
    job_flags *flags = &job->flags;
    flags->reading.memory = memory_limit_find(flags->memory_limit);
    if (!path_join(&job->model_path, job->model_name, output_entries[OUTPUT_MODEL], why) ||
        (!path_is_folder(job->model_name) &&
         !path_format(&job->model_path, why, "%s", job->model_name)) ||
        !model_file_read(job->model_path.text, flags->reading.memory, &job->saved, why) ||
        !input_open(&job->in, &flags->inputs, &flags->reading, why))
        return false;
    const bool wants_rows = ranksplit_model_get_info(job->saved.model)->width == 0;
    if (wants_rows && job->in.kind == INPUT_VIDEO && !*path_ending(job->in.files.items[0]))
        job->in.kind = INPUT_TABLE;
    return check_kind_of_input(job, why);
}

/* A few frames for each thread, or fewer if memory is short. */
static bool plan_frames(apply_job *job, int64_t *count, failure *why) {
    const writer_settings writing =
        requested_writing(&job->flags, &job->in, &job->frames, &job->data);
    const bool refined = ranksplit_model_get_info(job->saved.model)->refined;
    dataset planned = job->data;
    double need = 0;
    for (planned.cols = (int64_t)4 * omp_get_max_threads(); planned.cols > 0; planned.cols /= 2) {
        *count = planned.cols;
        need = program_memory(&job->in, writing.outputs) + job->frames.memory +
               dataset_memory(&planned) + learning_memory(&planned, refined) +
               writer_memory_kept(&writing, &planned) + writer_memory_added(&writing, &planned);
        if (need <= (double)job->in.request.memory.bytes)
            break;
    }
    return memory_check(job->in.request.memory, need, "split the frames of",
                        job->flags.inputs.items[0], "allow more memory", why);
}

static bool open_frames(apply_job *job, failure *why) {
    job->request = requested_frames(&job->flags);
    job->request.gray |= ranksplit_model_get_info(job->saved.model)->channels == 1;
    return frame_reader_open(&job->frames, &job->data, &job->in, &job->request, why) &&
           match_frames_to_model(job, why) && plan_frames(job, &job->frames_at_a_time, why);
}

static bool read_next(apply_job *job, failure *why) {
    const double started = seconds_now();
    bool ok = true;
    if (input_is_matrix(&job->in)) {
        ok = row_reader_next(&job->rows, &job->data, why) && match_rows_to_model(job, why);
    } else {
        dataset_drop_frames(&job->data, job->data.cols);
        ok = frame_reader_fill(&job->frames, &job->data, job->frames_at_a_time, why) &&
             warn(&job->warnings, job->frames.warning.text, why);
    }
    job->read_seconds += seconds_now() - started;
    return ok && warn_of_all(&job->warnings, &job->data.warnings, why);
}

static bool has_ended(const apply_job *job) {
    return input_is_matrix(&job->in) ? job->rows.ended : frame_reader_ended(&job->frames);
}

static bool open_writer(apply_job *job, failure *why) {
    writer_settings writing = requested_writing(&job->flags, &job->in, &job->frames, &job->data);
    writing.folder = job->results.fresh.text;
    writing.bar = &job->bar;
    if (!sample_is_integer(job->data.type))
        writing.levels = job->saved.levels;
    return writer_open(&job->out, &writing, why);
}

static bool split_all(apply_job *job, failure *why) {
    job->rows.in = &job->in;
    quit_on_interrupt(&job->results);
    bool ok = warn(&job->warnings, job->in.warning.text, why) &&
              (input_is_matrix(&job->in) || open_frames(job, why)) && read_next(job, why);
    quit_on_interrupt(NULL);
    const stretch next = {&job->data, .model = job->saved.model};
    ok = ok && open_writer(job, why) && writer_add(&job->out, &next, why);
    while (ok && !has_ended(job) && !was_interrupted())
        ok = read_next(job, why) && writer_add(&job->out, &next, why);
    job->was_cut_short = was_interrupted();
    return ok && writer_close(&job->out, why);
}

static bool write_report(const apply_job *job, failure *why) {
    const dataset *data = &job->data;
    const ranksplit_model_info *info = ranksplit_model_get_info(job->saved.model);
    report out = report_new("apply");
    report_text(&out, "status", job->was_cut_short ? "interrupted" : "done");
    report_text(&out, "model", job->model_path.text);
    report_number(&out, "rank", (double)info->rank);
    report_number(&out, "rows", (double)(data->is_frames ? data->rows : job->out.done));
    report_number(&out, "cols", (double)(data->is_frames ? job->out.done : data->cols));
    report_flag(&out, "nonneg", info->nonneg);
    report_flag(&out, "standardize", job->saved.column_scales != NULL);
    report_number(&out, "threads", omp_get_max_threads());
    report_texts(&out, "inputs", &job->flags.inputs);
    report_texts(&out, "warnings", &job->warnings);
    writer_report(&job->out, data, info->refined, &out);
    report_group(&out, "seconds");
    report_number(&out, "read", job->read_seconds);
    report_number(&out, "split", job->out.part_seconds);
    report_number(&out, "write", job->all_seconds - job->read_seconds - job->out.part_seconds);
    return writer_write_reports(&job->out, &out, why);
}

static void print_summary(const apply_job *job) {
    fprintf(stderr, "split    %" PRId64 " %s%s in %.2f seconds%s\n", job->out.done,
            job->data.is_frames ? "frame" : "row", job->out.done == 1 ? "" : "s", job->all_seconds,
            job->was_cut_short ? ", until it was interrupted" : "");
    print_outputs(&job->results, job->flags.outputs, &job->in);
}

static exit_status run_job(apply_job *job, char **arguments, failure *why) {
    job_flags *flags = &job->flags;
    if (!parse_flags(job, arguments, why))
        return STATUS_USAGE;
    use_threads(flags->settings.threads);
    if (!open_model_and_input(job, why))
        return STATUS_FAILED;
    if (!fit_flags_to_input(flags, &job->in, why))
        return STATUS_USAGE;
    flags->outputs &= ~SOLVE_OUTPUTS; /* of the defaults */
    job->bar = progress_new(flags->quiet);
    catch_interrupts();
    if (!open_outputs(&job->results, flags->folder, flags->force, flags->outputs, &job->in,
                      job->model_path.text, why))
        return STATUS_FAILED;
    progress_begin(&job->bar, "splitting");
    const bool ok = split_all(job, why);
    job->all_seconds = progress_end(&job->bar);
    if (!ok || !write_report(job, why) || !results_commit(&job->results, why))
        return was_interrupted() ? STATUS_INTERRUPTED : STATUS_FAILED;
    if (!flags->quiet)
        print_summary(job);
    return job->was_cut_short ? STATUS_INTERRUPTED : STATUS_DONE;
}

static exit_status run_apply(char **arguments, failure *why) {
    apply_job job = {.flags = default_job_flags()};
    const exit_status status = run_job(&job, arguments, why);
    writer_free(&job.out);
    frame_reader_close(&job.frames);
    row_reader_close(&job.rows);
    dataset_free(&job.data);
    results_close(&job.results);
    input_close(&job.in);
    saved_model_free(&job.saved);
    name_list_free(&job.warnings);
    name_list_free(&job.flags.inputs);
    free(job.model_name);
    return status;
}

static const example examples[] = {
    {"out/model.npz tuesday.mp4 -o masks --write mask",
     "Find what moves in more of the same scene."},
    {"out/model.npz - -o checked < new-rows.csv", "Find the outliers in new rows of a table."},
    {0}};

const command apply_command = {
    .name = "apply",
    .usage = "MODEL INPUT... -o DIR [FLAG...]",
    .summary = "split new frames or rows with a saved model",
    .description =
        "Splits each frame, or each row of a table, on its own by a robust fit to the model that "
        "'ranksplit decompose' saved. Memory does not grow with the input.\n"
        "MODEL is a model.npz file or its folder. INPUT is as for decompose; - is standard input.",
    .options = options,
    .examples = examples,
    .run = run_apply};
