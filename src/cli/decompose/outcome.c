/* What a run tells of itself: report.json and the summary. */
#include "cli/decompose/job.h"
#include "cli/ending.h"

#include <inttypes.h>
#include <math.h>

/* Counts and costs add up, a fault is the worst one, and the rest is the last window's. */
static void add_to_total(ranksplit_info *total, const ranksplit_info *info) {
    const ranksplit_info before = *total;
    *total = *info;
    total->status = before.status > info->status ? before.status : info->status;
    total->cols += before.cols - 1;
    total->missing += before.missing;
    total->iterations += before.iterations;
    total->rank = before.rank > info->rank ? before.rank : info->rank;
    total->objective += before.objective;
    total->lower_bound += before.lower_bound;
    total->gap = fmax(before.gap, info->gap);
    total->residual = fmax(before.residual, info->residual);
    total->negativity = fmax(before.negativity, info->negativity);
    total->sparse_share += (before.sparse_share - info->sparse_share) * (double)(before.cols - 1) /
                           (double)total->cols;
    total->noise_was_estimated = before.noise_was_estimated;
    total->seconds += before.seconds;
    total->iterate_seconds += before.iterate_seconds;
    total->transfer_seconds += before.transfer_seconds;
    total->flops += before.flops;
    total->bytes += before.bytes;
}

bool record_window(decompose_job *job, failure *why) {
    const ranksplit_info *info = ranksplit_result_info(job->result);
    if (!buffer_reserve(&job->windows, (size_t)job->window_count + 1, sizeof(window_record)))
        return FAIL_MEMORY(why);
    ((window_record *)job->windows.bytes)[job->window_count] =
        (window_record){job->first_frame + 1, *info};
    if (job->window_count++ == 0)
        job->total = *info;
    else
        add_to_total(&job->total, info);
    return true;
}

static void report_windows(report *out, const decompose_job *job) {
    report_list(out, "windows");
    for (int64_t i = 0; i < job->window_count; i++) {
        const window_record *window = (const window_record *)job->windows.bytes + i;
        report_item(out);
        report_number(out, "first", (double)window->first);
        report_number(out, "last", (double)(window->first + window->info.cols - 1));
        report_text(out, "status", ranksplit_status_name(window->info.status));
        report_number(out, "iterations", (double)window->info.iterations);
        report_number(out, "rank", (double)window->info.rank);
        report_number(out, "objective", window->info.objective);
        report_number(out, "gap", window->info.gap);
        report_number(out, "noise", window->info.noise);
        report_number(out, "seconds", window->info.seconds);
    }
}

static void report_solution(report *out, const ranksplit_info *info) {
    report_text(out, "status", ranksplit_status_name(info->status));
    report_number(out, "iterations", (double)info->iterations);
    report_number(out, "rank", (double)info->rank);
    report_number(out, "objective", info->objective);
    report_number(out, "lower_bound", info->lower_bound);
    report_number(out, "gap", info->gap);
    report_number(out, "residual", info->residual);
    report_number(out, "negativity", info->negativity);
    report_number(out, "sparse_share", info->sparse_share);
}

static void report_problem(report *out, const ranksplit_info *info) {
    report_number(out, "rows", (double)info->rows);
    report_number(out, "cols", (double)info->cols);
    report_number(out, "missing", (double)info->missing);
    report_number(out, "sparse_weight", info->sparse_weight);
    report_number(out, "noise_weight", info->noise_weight);
    report_number(out, "noise", info->noise);
    report_flag(out, "noise_estimated", info->noise_was_estimated);
    report_flag(out, "nonneg", info->nonneg);
}

static void report_method(report *out, const ranksplit_info *info,
                          const ranksplit_settings *settings) {
    const bool has_instruction_set = info->instruction_set != RANKSPLIT_ISA_AUTO;
    report_number(out, "tol", settings->tol);
    report_number(out, "max_iter", (double)settings->max_iter);
    report_text(out, "scheme", ranksplit_scheme_name(info->scheme));
    report_number(out, "penalty", info->penalty);
    report_number(out, "dual_step", settings->dual_step);
    report_text(out, "backend", ranksplit_backend_name(info->backend));
    report_text(out, "backend_reason", *info->backend_reason ? info->backend_reason : NULL);
    report_text(out, "device", *info->device_name ? info->device_name : NULL);
    report_text(out, "precision", ranksplit_precision_name(info->precision));
    report_text(out, "instruction_set",
                has_instruction_set ? ranksplit_instruction_set_name(info->instruction_set) : NULL);
    report_number(out, "threads", info->threads);
    report_number(out, "flops", info->flops);
    report_number(out, "bytes", info->bytes);
}

bool write_decompose_report(const decompose_job *job, failure *why) {
    const ranksplit_info *info = &job->total;
    report out = report_new("decompose");
    report_solution(&out, info);
    report_problem(&out, info);
    report_method(&out, info, &job->flags.settings);
    report_flag(&out, "standardize", job->flags.standardize);
    report_text(&out, "roi", job->flags.roi);
    report_texts(&out, "inputs", &job->flags.inputs);
    report_texts(&out, "warnings", &job->warnings);
    report_flag(&out, "windowed", job->window_count > 1 || !is_last_window(job));
    if (job->data.is_frames)
        report_windows(&out, job);
    if (job->ranks)
        cluster_report(job->ranks, &out);
    writer_report(&job->out, &job->data, job->flags.refine, &out);
    report_group(&out, "seconds");
    report_number(&out, "read", job->read_seconds);
    report_number(&out, "solve", job->solve_seconds);
    report_number(&out, "iterate", info->iterate_seconds);
    report_number(&out, "transfer", info->transfer_seconds);
    report_number(&out, "refine", job->refine_seconds);
    report_number(&out, "write", job->write_seconds);
    return writer_write_reports(&job->out, &out, why);
}

static void print_input(const dataset *data, int64_t frames) {
    if (data->is_frames)
        fprintf(stderr, "input    %" PRId64 " frame%s of %" PRId64 "x%" PRId64 ", %s", frames,
                frames == 1 ? "" : "s", data->frame.width, data->frame.height,
                data->frame.channels == 3 ? "colour" : "grey");
    else
        fprintf(stderr, "input    a matrix of %" PRId64 " x %" PRId64, data->rows, data->cols);
    fprintf(stderr, ", %s", sample_type_name(data->type));
    const int64_t label_columns = data->labels.label_columns;
    if (data->labels.columns.count > 0)
        fputs(", with a header", stderr);
    if (label_columns > 0)
        fprintf(stderr, ", with %" PRId64 " column%s of labels", label_columns,
                label_columns == 1 ? "" : "s");
    fputc('\n', stderr);
}

void print_decompose_summary(const decompose_job *job) {
    const ranksplit_info *info = &job->total;
    print_input(&job->data, info->cols);
    if (job->window_count > 1)
        fprintf(stderr, "windows  %" PRId64 ", to keep to %s\n", job->window_count,
                job->flags.window ? "--window" : "the memory limit");
    if (job->ranks)
        fprintf(stderr, "ranks    %d\n", job->ranks->own.at.ranks);
    print_status(info->status, info->iterations, info->gap);
    fprintf(stderr, "found    rank %" PRId64 ", noise %.3g%s\n", info->rank, info->noise,
            info->noise_was_estimated ? " (estimated)" : "");
    fprintf(stderr, "solver   %s%s%s, %s precision, %d thread%s\n",
            ranksplit_backend_name(info->backend), *info->device_name ? " on " : "",
            info->device_name, ranksplit_precision_name(info->precision), info->threads,
            info->threads == 1 ? "" : "s");
    fprintf(stderr, "seconds  read %.2f, solve %.2f, refine %.2f, write %.2f\n", job->read_seconds,
            job->solve_seconds, job->refine_seconds, job->write_seconds);
    print_outputs(&job->results, job->flags.outputs, &job->in);
}
