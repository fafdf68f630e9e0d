#include "cli/command.h"
#include "cli/decompose/job.h"
#include "cli/interrupt.h"
#include "cli/outputs.h"
#include "cli/report.h"
#include "cli/solve.h"
#include "io/column_scales.h"
#include "io/files.h"

#include <math.h>
#include <omp.h>

/* Before a long read, not after it. */
static bool check_backend(ranksplit_backend backend, failure *why) {
    ranksplit_message message = {""};
    if (backend == RANKSPLIT_BACKEND_AUTO ||
        ranksplit_backend_check(backend, &message) == RANKSPLIT_OK)
        return true;
    return FAIL(why, "--backend %s cannot run: %s; use --backend auto",
                ranksplit_backend_name(backend), message.text);
}

static bool open_results(decompose_job *job, failure *why) {
    name_list entries = {0};
    name_list inputs = {0};
    bool ok = name_list_add(&entries, REPORT_NAME, why);
    for (output kind = 0; ok && kind < OUTPUT_COUNT; kind++)
        if (has_output(job->flags.outputs, kind))
            ok = name_list_add(&entries, output_entry(kind, job->in.kind == INPUT_TABLE), why);
    const results_request request = {job->flags.folder, job->flags.force, &entries, &inputs};
    for (size_t i = 0; ok && i < job->in.files.count; i++)
        ok = name_list_add(&inputs, job->in.files.items[i], why);
    ok = ok && (!job->flags.roi || name_list_add(&inputs, job->flags.roi, why)) &&
         results_open(&job->results, &request, why);
    name_list_free(&inputs);
    name_list_free(&entries);
    return ok;
}

static bool after_frame(int64_t done, int64_t expected, void *bar) {
    progress_count(bar, "frame", done, expected);
    return !was_interrupted();
}

static double job_memory(const dataset *data, const void *context) {
    const decompose_flags *flags = context;
    ranksplit_settings settings = flags->settings;
    dataset solved = *data;
    solved.type = flags->standardize ? SAMPLE_DOUBLE : data->type;
    fit_settings_to_data(&settings, &solved);
    return problem_memory(&solved, &settings);
}

static bool read_stage(decompose_job *job, failure *why) {
    const decompose_flags *flags = &job->flags;
    const frame_request request = {flags->frames.first ? flags->frames : ALL_FRAMES, flags->gray,
                                   flags->resize, flags->roi};
    const char *const work_folders[] = {job->results.fresh.text, job->results.work.text, NULL};
    job->in.job_memory = job_memory;
    job->in.job = flags;
    progress_begin(&job->bar, "reading");
    quit_on_interrupt(work_folders);
    bool ok = dataset_read(&job->data, &job->in, &request, after_frame, &job->bar, why) &&
              (!flags->standardize || standardize_columns(&job->data, why));
    quit_on_interrupt(NULL);
    job->read_seconds = progress_end(&job->bar);
    ok = ok && warn(job, job->in.warning.text, why);
    for (size_t i = 0; ok && i < job->data.warnings.count; i++)
        ok = warn(job, job->data.warnings.items[i], why);
    return ok && advise_on_input(job, why);
}

static bool solve_stage(decompose_job *job, failure *why) {
    output_file trace = {0};
    if (has_output(job->flags.outputs, OUTPUT_TRACE) &&
        !output_open(&trace, job->results.fresh.text, output_entries[OUTPUT_TRACE], why))
        return false;
    fit_settings_to_data(&job->flags.settings, &job->data);
    const double spare =
        (double)job->in.request.memory.bytes - problem_memory_beside_solver(&job->data);
    job->flags.settings.memory_limit = (uint64_t)fmax(spare, 1);
    failure cause;
    progress_begin(&job->bar, "solving");
    bool ok =
        solve(&job->data, job->flags.settings, trace.stream, &job->bar, &job->result, &cause) ||
        FAIL(why, "cannot decompose '%s': %s", job->flags.inputs.items[0], cause.text);
    job->solve_seconds = progress_end(&job->bar);
    ok = ok && (!trace.stream || output_close(&trace, why));
    output_abandon(&trace);
    return ok && advise_on_result(job, why);
}

static bool write_stage(decompose_job *job, failure *why) {
    static const ranksplit_part parts[] = {[OUTPUT_LOW_RANK] = RANKSPLIT_LOW_RANK,
                                           [OUTPUT_SPARSE] = RANKSPLIT_SPARSE,
                                           [OUTPUT_NOISE] = RANKSPLIT_NOISE};
    const char *folder = job->results.fresh.text;
    const int outputs = job->flags.outputs;
    bool ok = true;
    progress_begin(&job->bar, "writing");
    if (outputs & PICTURE_OUTPUTS) {
        const double noise = ranksplit_result_info(job->result)->noise;
        job->style = choose_picture_style(&job->data, noise, outputs);
        ok = write_pictures(job->result, &job->data, &job->style, folder, &job->bar, why);
    }
    job->write_seconds = progress_end(&job->bar);
    for (output kind = OUTPUT_LOW_RANK; ok && kind <= OUTPUT_NOISE; kind++) {
        if (!has_output(outputs, kind))
            continue;
        progress_begin(&job->bar, "writing");
        ok = write_part(job->result, &job->data, parts[kind], folder,
                        output_entry(kind, job->in.kind == INPUT_TABLE), &job->bar, why);
        job->write_seconds += progress_end(&job->bar);
    }
    return ok && write_decompose_report(job, why) && results_commit(&job->results, why);
}

static exit_status run_job(decompose_job *job, char **arguments, failure *why) {
    decompose_flags *flags = &job->flags;
    if (!parse_decompose_flags(arguments, flags, why))
        return STATUS_USAGE;
    flags->reading.memory = memory_limit_find(flags->memory_limit);
    if (!input_open(&job->in, &flags->inputs, &flags->reading, why))
        return STATUS_FAILED;
    if (!fit_flags_to_input(flags, &job->in, why))
        return STATUS_USAGE;

    const int threads = flags->settings.threads;
    omp_set_num_threads(threads > 0 ? threads : ranksplit_default_threads());
    job->bar = progress_new(flags->quiet);
    catch_interrupts();
    if (!check_backend(flags->settings.backend, why) || !open_results(job, why) ||
        !read_stage(job, why) || !solve_stage(job, why) || !write_stage(job, why))
        return was_interrupted() ? STATUS_INTERRUPTED : STATUS_FAILED;

    if (!flags->quiet)
        print_decompose_summary(job);
    const ranksplit_status status = ranksplit_result_info(job->result)->status;
    if (status == RANKSPLIT_INTERRUPTED)
        return STATUS_INTERRUPTED;
    return status == RANKSPLIT_CONVERGED ? STATUS_DONE : STATUS_NOT_CONVERGED;
}

static exit_status run_decompose(char **arguments, failure *why) {
    decompose_job job = {0};
    const exit_status status = run_job(&job, arguments, why);
    ranksplit_result_free(job.result);
    dataset_free(&job.data);
    results_close(&job.results);
    input_close(&job.in);
    name_list_free(&job.warnings);
    name_list_free(&job.flags.inputs);
    return status;
}

static const example examples[] = {
    {"traffic.mp4 -o out", "Write a background, a foreground and a mask for each frame."},
    {"'frames/*.jpg' -o out --gray --resize 320x240",
     "The same for a sequence of images, smaller and in grey, which is faster."},
    {"traffic.mp4 -o out --frames 101:300 --write mask --force",
     "Only the masks of 200 frames, in place of the earlier result."},
    {"table.npy -o out --noise 0 --tol 1e-7",
     "Split a matrix exactly into a low-rank and a sparse part."},
    {0}};

const command decompose_command = {
    .name = "decompose",
    .usage = "INPUT... -o DIR [FLAG...]",
    .summary = "split frames or a matrix into low-rank, sparse and noise parts",
    .description =
        "Splits the input M into a low-rank part L (the background), a sparse part S (what moves, "
        "or outliers) and noise Z.\n"
        "INPUT is a video; a folder, a list or a quoted pattern of images, taken in natural order; "
        "a TIFF stack; a CSV or TSV table; a MATLAB .mat file; "
        "or a .npy file of (rows, columns), (frames, height, width) or (frames, height, width, 3).",
    .options = decompose_options,
    .examples = examples,
    .run = run_decompose};
