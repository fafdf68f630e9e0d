#include "cli/command.h"
#include "cli/decompose/job.h"
#include "cli/ending.h"
#include "cli/interrupt.h"
#include "cli/output/model_file.h"
#include "cli/process.h"

#include <stdlib.h>

/* Before a long read, not after it. */
static bool check_backend(ranksplit_backend backend, failure *why) {
    ranksplit_message message = {""};
    if (backend == RANKSPLIT_BACKEND_AUTO ||
        ranksplit_backend_check(backend, &message) == RANKSPLIT_OK)
        return true;
    return FAIL(why, "--backend %s cannot run: %s; use --backend auto",
                ranksplit_backend_name(backend), message.text);
}

static bool run_windows(decompose_job *job, failure *why) {
    do {
        if (!read_stage(job, why) || !solve_stage(job, why) || !learn_stage(job, why) ||
            !write_stage(job, why))
            return false;
        if (is_last_window(job))
            return true;
        if (was_interrupted()) {
            job->total.status = RANKSPLIT_INTERRUPTED;
            return true;
        }
    } while (leave_window(job, why));
    return false;
}

static bool finish(decompose_job *job, failure *why) {
    const double started = seconds_now();
    const bool ok = writer_close(&job->out, why) &&
                    (!job->trace.stream || output_close(&job->trace, why)) &&
                    (!has_output(job->flags.outputs, OUTPUT_MODEL) ||
                     model_file_write(job->results.fresh.text, job->model, &job->data,
                                      job->out.settings.levels, why));
    job->write_seconds += seconds_now() - started - job->out.mask_seconds;
    job->refine_seconds += job->out.mask_seconds;
    return ok && advise_on_outcome(job, why) && write_decompose_report(job, why) &&
           results_commit(&job->results, why);
}

static exit_status run_job(decompose_job *job, char **arguments, failure *why) {
    job_flags *flags = &job->flags;
    if (!parse_decompose_flags(arguments, flags, why))
        return STATUS_USAGE;
    if (job->ranks && flags->window > 0) {
        failure_set(why, "--window is for one process; under mpirun all frames are solved at once");
        return STATUS_USAGE;
    }
    flags->reading.memory = memory_limit_find(flags->memory_limit);
    if (!input_open(&job->in, &flags->inputs, &flags->reading, why))
        return STATUS_FAILED;
    if (!fit_flags_to_input(flags, &job->in, why))
        return STATUS_USAGE;

    use_threads(flags->settings.threads);
    job->bar = progress_new(flags->quiet);
    catch_interrupts();
    if (!check_backend(flags->settings.backend, why) ||
        !open_outputs(&job->results, flags->folder, flags->force, flags->outputs, &job->in,
                      flags->roi, why) ||
        !(job->ranks ? run_on_ranks(job, why) : run_windows(job, why)) || !finish(job, why))
        return was_interrupted() ? STATUS_INTERRUPTED : STATUS_FAILED;

    if (!flags->quiet)
        print_decompose_summary(job);
    return exit_status_for(job->total.status);
}

static exit_status lead(cluster *ranks, char **arguments, failure *why) {
    decompose_job job = {.ranks = ranks};
    const exit_status status = run_job(&job, arguments, why);
    writer_free(&job.out);
    output_abandon(&job.trace);
    ranksplit_model_free(job.model);
    ranksplit_result_free(job.result);
    free(job.seam);
    buffer_free(&job.windows);
    frame_reader_close(&job.frames);
    dataset_free(&job.data);
    results_close(&job.results);
    input_close(&job.in);
    name_list_free(&job.warnings);
    name_list_free(&job.flags.inputs);
    return status;
}

/* Rank 0 alone speaks for the run. The others end well, lest mpirun kill it before it has. */
static exit_status run_decompose(char **arguments, failure *why) {
    cluster ranks = {0};
    if (!cluster_join(&ranks, arguments, why))
        return why->text[0] ? STATUS_FAILED : STATUS_DONE;
    exit_status status = STATUS_DONE;
    if (ranks.own.at.rank == 0)
        status = lead(cluster_is_joined(&ranks) ? &ranks : NULL, arguments, why);
    else
        share_serve(&ranks.own);
    cluster_leave(&ranks);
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
