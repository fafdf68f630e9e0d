/* What a run tells of itself: report.json and the summary. */
#include "cli/decompose/job.h"
#include "cli/outputs.h"
#include "cli/report.h"

#include <inttypes.h>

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
    const ranksplit_info *info = ranksplit_result_info(job->result);
    report out = report_new("decompose");
    report_solution(&out, info);
    report_problem(&out, info);
    report_method(&out, info, &job->flags.settings);
    report_flag(&out, "standardize", job->flags.standardize);
    report_text(&out, "roi", job->flags.roi);
    report_texts(&out, "inputs", &job->flags.inputs);
    report_texts(&out, "warnings", &job->warnings);
    if (job->data.is_frames) {
        report_group(&out, "frames");
        report_number(&out, "count", (double)job->data.cols);
        report_number(&out, "width", (double)job->data.frame.width);
        report_number(&out, "height", (double)job->data.frame.height);
        report_number(&out, "channels", job->data.frame.channels);
    }
    if (job->in.kind == INPUT_TABLE) {
        report_group(&out, "table");
        report_flag(&out, "header", job->data.labels.columns.count > 0);
        report_number(&out, "label_columns", (double)job->data.labels.label_columns);
    }
    if (job->flags.outputs & PICTURE_OUTPUTS) {
        report_group(&out, "pictures");
        report_number(&out, "black", job->style.levels.black);
        report_number(&out, "white", job->style.levels.white);
        report_number(&out, "mask_threshold", job->style.mask_threshold);
    }
    report_group(&out, "seconds");
    report_number(&out, "read", job->read_seconds);
    report_number(&out, "solve", job->solve_seconds);
    report_number(&out, "iterate", info->iterate_seconds);
    report_number(&out, "transfer", info->transfer_seconds);
    report_number(&out, "write", job->write_seconds);
    return report_write(&out, job->results.fresh.text, why);
}

static void print_input(const dataset *data) {
    if (data->is_frames)
        fprintf(stderr, "input    %" PRId64 " frame%s of %" PRId64 "x%" PRId64 ", %s", data->cols,
                data->cols == 1 ? "" : "s", data->frame.width, data->frame.height,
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
    const ranksplit_info *info = ranksplit_result_info(job->result);
    print_input(&job->data);
    fprintf(stderr, "status   %s after %" PRId64 " iteration%s, gap %.1e\n",
            ranksplit_status_name(info->status), info->iterations, info->iterations == 1 ? "" : "s",
            info->gap);
    fprintf(stderr, "found    rank %" PRId64 ", noise %.3g%s\n", info->rank, info->noise,
            info->noise_was_estimated ? " (estimated)" : "");
    fprintf(stderr, "solver   %s%s%s, %s precision, %d thread%s\n",
            ranksplit_backend_name(info->backend), *info->device_name ? " on " : "",
            info->device_name, ranksplit_precision_name(info->precision), info->threads,
            info->threads == 1 ? "" : "s");
    fprintf(stderr, "seconds  read %.2f, solve %.2f, write %.2f\n", job->read_seconds,
            job->solve_seconds, job->write_seconds);
    fprintf(stderr, "results  %s:", job->results.target.text);
    for (output kind = 0; kind < OUTPUT_COUNT; kind++)
        if (has_output(job->flags.outputs, kind))
            fprintf(stderr, " %s%s", output_entry(kind, job->in.kind == INPUT_TABLE),
                    has_output(PICTURE_OUTPUTS, kind) ? "/" : "");
    fprintf(stderr, " " REPORT_NAME "\n");
}
