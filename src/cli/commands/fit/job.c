#include "cli/commands/fit/job.h"

#include "cli/interrupt.h"
#include "cli/output/ending.h"

#include <inttypes.h>
#include <math.h>

bool fit_parse(fit_job *job, const option *options, char **arguments, failure *why) {
    ranksplit_admm_settings *settings = &job->settings;
    ranksplit_admm_default_settings(settings, sizeof *settings);
    if (!options_parse(options, arguments, job, &job->inputs, why))
        return false;
    settings->acceleration = settings->acceleration ? RANKSPLIT_NO_ACCELERATION : 0;
    job->bar = progress_new(job->quiet);
    return job->folder || FAIL(why, NO_FOLDER_GIVEN);
}

bool fit_read(fit_job *job, const char *path, const matrix_request *request, labelled_matrix *out,
              failure *why) {
    name_list warnings = {0};
    progress_begin(&job->bar, "reading");
    bool ok = matrix_read(path, request, out, &warnings, why);
    job->read_seconds += progress_end(&job->bar);
    ok = warn_of_all(&job->warnings, &warnings, why) && ok;
    name_list_free(&warnings);
    for (int64_t i = 0; ok && i < out->rows * out->cols; i++)
        if (isnan(out->values[i]))
            return FAIL(why,
                        "'%s' has a missing entry in row %" PRId64 ", column %" PRId64
                        " of its numbers; fill it in, or leave that row out",
                        path, i / out->cols + 1, i % out->cols + 1);
    return ok;
}

ranksplit_matrix fit_view(const labelled_matrix *matrix) {
    return (ranksplit_matrix){.struct_size = sizeof(ranksplit_matrix),
                              .data = matrix->values,
                              .type = RANKSPLIT_DOUBLE,
                              .order = RANKSPLIT_ROW_MAJOR,
                              .rows = matrix->rows,
                              .cols = matrix->cols};
}

static int after_iteration(const ranksplit_admm_info *info, void *context) {
    fit_job *job = context;
    if (job->trace.stream)
        fprintf(job->trace.stream, "%" PRId64 ",%.17g,%.17g,%.17g,%.17g,%.17g,%.17g,%.6f\n",
                info->iterations, info->objective, info->gap, info->primal_residual,
                info->dual_residual, info->penalty, info->dual_step, info->seconds);
    char detail[96];
    snprintf(detail, sizeof detail, "iteration %" PRId64 ", gap %.1e", info->iterations, info->gap);
    progress_show(&job->bar, log(info->gap) / log(job->settings.tol),
                  forecast_update(&job->remaining, info->gap, info->seconds), detail);
    return was_interrupted();
}

bool fit_begin(fit_job *job, const char *const *files, int count, failure *why) {
    for (int i = 0; i < count; i++)
        if (fit_wants(job, i) && !name_list_add(&job->entries, files[i], why))
            return false;
    const results_request request = {job->folder, job->force, &job->entries, &job->inputs, false};
    catch_interrupts();
    if (!name_list_add(&job->entries, REPORT_NAME, why) ||
        !results_open(&job->results, &request, why))
        return false;
    if (fit_wants(job, count - 1)) {
        if (!output_open(&job->trace, job->results.fresh.text, files[count - 1], why))
            return false;
        fputs("iteration,objective,gap,residual,dual_residual,penalty,dual_step,seconds\n",
              job->trace.stream);
        job->settings.certify_every_iteration = 1;
    }
    job->remaining = (forecast){.tol = job->settings.tol, .max_iter = job->settings.max_iter};
    job->settings.progress = after_iteration;
    job->settings.progress_context = job;
    progress_begin(&job->bar, "solving");
    return true;
}

bool fit_solved(fit_job *job, const ranksplit_admm_info *info, failure *why) {
    job->solve_seconds = progress_end(&job->bar);
    if (!warn_if_unfinished(&job->warnings, info->status, info->gap, job->settings.tol,
                            job->settings.max_iter, "", why))
        return false;
    progress_begin(&job->bar, "writing");
    return !job->trace.stream || output_close(&job->trace, why);
}

static void report_solve(report *out, const fit_job *job, const ranksplit_admm_info *info) {
    report_text(out, "status", ranksplit_status_name(info->status));
    report_number(out, "iterations", (double)info->iterations);
    report_number(out, "objective", info->objective);
    report_number(out, "lower_bound", info->lower_bound);
    report_number(out, "gap", info->gap);
    report_number(out, "residual", info->primal_residual);
    report_number(out, "dual_residual", info->dual_residual);
    report_number(out, "tol", job->settings.tol);
    report_number(out, "max_iter", (double)job->settings.max_iter);
    report_text(out, "scheme", ranksplit_scheme_name(info->scheme));
    report_number(out, "blocks", info->blocks);
    report_number(out, "linearised_blocks", info->linearised_blocks);
    report_number(out, "penalty", info->penalty);
    report_number(out, "dual_step", info->dual_step);
    report_text(out, "backend", ranksplit_backend_name(RANKSPLIT_BACKEND_CPU));
    report_number(out, "threads", info->threads);
    report_texts(out, "inputs", &job->inputs);
    report_texts(out, "warnings", &job->warnings);
}

exit_status fit_finish(fit_job *job, const ranksplit_admm_info *info, report *out,
                       const char *input, const char *found, failure *why) {
    const double write_seconds = progress_end(&job->bar);
    report_solve(out, job, info);
    report_group(out, "seconds");
    report_number(out, "read", job->read_seconds);
    report_number(out, "solve", job->solve_seconds);
    report_number(out, "write", write_seconds);
    if (!report_write(out, job->results.fresh.text, why) || !results_commit(&job->results, why))
        return STATUS_FAILED;
    if (!job->quiet) {
        fprintf(stderr, "input    %s\n", input);
        print_status(info->status, info->iterations, info->gap);
        fprintf(stderr, "found    %s\n", found);
        fprintf(stderr, "seconds  read %.2f, solve %.2f, write %.2f\n", job->read_seconds,
                job->solve_seconds, write_seconds);
        fprintf(stderr, "results  %s:", job->results.target.text);
        for (size_t i = 0; i < job->entries.count; i++)
            fprintf(stderr, " %s", job->entries.items[i]);
        fputc('\n', stderr);
    }
    return exit_status_for(info->status);
}

void fit_close(fit_job *job) {
    progress_end(&job->bar);
    output_abandon(&job->trace);
    results_close(&job->results);
    name_list_free(&job->entries);
    name_list_free(&job->warnings);
    name_list_free(&job->inputs);
}
