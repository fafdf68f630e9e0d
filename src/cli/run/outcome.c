/* What a run tells of itself: report.json and the summary. */
#include "cli/output/ending.h"
#include "cli/run/job.h"

#include <inttypes.h>

static bool solves_all(const job *self) {
    return self->info->solve == RANKSPLIT_SOLVE_ALL || self->info->solve == RANKSPLIT_SOLVE_REFIT;
}

ranksplit_status job_status(const job *self) {
    const ranksplit_info *total = self->info->total;
    return self->was_cut_short || self->error.text[0] ? RANKSPLIT_INTERRUPTED
           : total                                    ? total->status
                                                      : RANKSPLIT_CONVERGED;
}

bool pass_on_warnings(job *self, failure *why) {
    bool ok = warn_of_all(&self->warnings, &self->source.warnings, why);
    name_list_free(&self->source.warnings);
    self->source.warnings = (name_list){0};
    const char *advice = NULL;
    for (int64_t i = 0; ok && (advice = ranksplit_stream_advice(self->stream, i)); i++)
        ok = warn(&self->warnings, advice, why);
    return ok;
}

static bool warn_of_ending(job *self, failure *why) {
    const ranksplit_info *total = self->info->total;
    const ranksplit_settings *solver = self->info->solver;
    if (!total || self->error.text[0])
        return true;
    if (!self->was_cut_short)
        return warn_if_unfinished(&self->warnings, total->status, total->gap, solver->tol,
                                  solver->max_iter,
                                  !solves_all(self)         ? " on keyframes"
                                  : self->info->windows > 1 ? " in some windows"
                                                            : "",
                                  why);
    failure warning;
    failure_set(&warning, "interrupted; only the first %" PRId64 " %s are written", self->out.done,
                self->source.form.is_frames ? "frames" : "rows");
    return warn(&self->warnings, warning.text, why);
}

static void report_windows(report *out, const ranksplit_stream *stream) {
    report_list(out, "windows");
    const ranksplit_window *window = NULL;
    for (int64_t i = 0; (window = ranksplit_stream_window(stream, i)); i++) {
        report_item(out);
        report_number(out, "first", (double)(window->first + 1));
        report_number(out, "last", (double)(window->first + window->count));
        report_text(out, "status", ranksplit_status_name(window->info->status));
        report_number(out, "iterations", (double)window->info->iterations);
        report_number(out, "rank", (double)window->info->rank);
        report_number(out, "objective", window->info->objective);
        report_number(out, "gap", window->info->gap);
        report_number(out, "noise", window->info->noise);
        report_number(out, "seconds", window->info->seconds);
    }
}

static void report_solution(report *out, const ranksplit_info *info) {
    report_number(out, "iterations", (double)info->iterations);
    report_number(out, "rank", (double)info->rank);
    report_number(out, "objective", info->objective);
    report_number(out, "lower_bound", info->lower_bound);
    report_number(out, "gap", info->gap);
    report_number(out, "residual", info->residual);
    report_number(out, "negativity", info->negativity);
    report_number(out, "sparse_share", info->sparse_share);
}

/* The cells that only pad a series to whole periods were never missing from the input. */
static void report_problem(report *out, const ranksplit_info *info, int64_t padded) {
    report_number(out, "rows", (double)info->rows);
    report_number(out, "cols", (double)info->cols);
    report_number(out, "missing", (double)(info->missing - padded));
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

/* The matrix of the last convex solve, which the status and the gap are about. */
static const ranksplit_info *last_solve(const job *self) {
    return ranksplit_stream_window(self->stream, self->info->windows - 1)->info;
}

static void report_solve(report *out, const job *self) {
    const ranksplit_stream_info *info = self->info;
    report_text(out, "status", ranksplit_status_name(job_status(self)));
    report_solution(out, info->total);
    report_problem(out, info->total, padded_cells(&self->arranged, self->source.form.length));
    report_method(out, info->total, info->solver);
    report_text(out, "solved", ranksplit_solve_name(info->solve));
    report_number(out, "solved_rows", (double)last_solve(self)->rows);
    report_number(out, "solved_cols", (double)last_solve(self)->cols);
    report_number(out, "stretches", (double)info->stretches);
    report_flag(out, "standardize", self->flags.standardize);
    report_text(out, "roi", self->flags.roi);
    report_text(out, "background", self->flags.empty_scene);
    report_flag(out, "windowed", info->windows > 1 || (solves_all(self) && self->was_cut_short));
}

static void report_model(report *out, const job *self) {
    const input_form *form = &self->source.form;
    const ranksplit_model_info *model = ranksplit_model_get_info(self->model);
    report_text(out, "status", job_status(self) == RANKSPLIT_INTERRUPTED ? "interrupted" : "done");
    report_text(out, "model", self->model_path.text);
    report_number(out, "rank", (double)model->rank);
    report_number(out, "rows", (double)(form->is_frames ? form->length : self->out.done));
    report_number(out, "cols", (double)(form->is_frames ? self->out.done : form->length));
    report_flag(out, "nonneg", model->nonneg);
    report_flag(out, "standardize", form->column_scales != NULL);
    report_number(out, "threads", self->out.threads);
}

static void report_camera(report *out, const job *self) {
    report_text(out, "align", ranksplit_align_name(self->flags.align));
    report_number(out, "aligned_frames", (double)self->info->aligned_frames);
    report_number(out, "lost_frames", (double)self->info->lost_frames);
    report_number(out, "cuts", (double)self->info->cuts);
}

static bool is_refined(const job *self) {
    return self->model ? ranksplit_model_get_info(self->model)->refined : self->flags.refine;
}

static void report_form(report *out, const job *self) {
    const input_form *form = &self->source.form;
    const int outputs = self->flags.outputs;
    if (form->is_table) {
        report_group(out, "table");
        report_flag(out, "header", form->labels.columns.count > 0);
        report_number(out, "label_columns", (double)form->labels.label_columns);
    }
    if (form->is_frames) {
        report_group(out, "frames");
        report_number(out, "count", (double)self->out.done);
        report_number(out, "width", (double)form->frame.width);
        report_number(out, "height", (double)form->frame.height);
        report_number(out, "channels", form->frame.channels);
    }
    if (outputs & (PICTURE_OUTPUTS | 1 << OUTPUT_SCENE)) {
        report_group(out, "pictures");
        report_number(out, "black", form->levels.black);
        report_number(out, "white", form->levels.white);
        report_text(out, "background", is_refined(self) ? "scene" : "low_rank");
        report_number(out, "scene_width", (double)self->info->picture_width);
        report_number(out, "scene_height", (double)self->info->picture_height);
    }
    if (form->is_frames && outputs & (MASK_OUTPUTS | 1 << OUTPUT_MODEL)) {
        report_group(out, "masks");
        report_text(out, "stage", is_refined(self) ? "refinement" : "threshold");
        report_number(out, "sensitivity", self->flags.sensitivity);
        report_number(out, "min_area", self->flags.min_area > 0 ? (double)self->flags.min_area : 1);
    }
}

static void report_objects(report *out, const job *self) {
    const ranksplit_tracker_info *found = &self->out.records.totals;
    if (found->frames == 0)
        return;
    report_group(out, "objects");
    report_number(out, "ids", (double)found->ids);
    report_number(out, "events", (double)found->events);
    report_number(out, "fps", self->out.records.frame_rate);
}

/* Splitting and writing overlap, so each counts with its share of the threads' time. */
static double refine_seconds(const job *self) {
    return self->info->learn_seconds + self->split_seconds / self->out.threads;
}

static double write_seconds(const job *self) {
    return self->write_seconds / self->out.threads;
}

static void report_seconds(report *out, const job *self) {
    report_group(out, "seconds");
    report_number(out, "read", self->source.seconds);
    if (!self->model) {
        report_number(out, "solve", self->info->solve_seconds);
        report_number(out, "iterate", self->info->total->iterate_seconds);
        report_number(out, "transfer", self->info->total->transfer_seconds);
    }
    report_number(out, self->model ? "split" : "refine", refine_seconds(self));
    report_number(out, "write", write_seconds(self));
    report_number(out, "total", self->all_seconds);
}

bool write_reports(job *self, failure *why) {
    if (!warn_of_ending(self, why))
        return false;
    report out = report_new(self->model ? "apply" : "decompose");
    if (self->model)
        report_model(&out, self);
    else
        report_solve(&out, self);
    report_camera(&out, self);
    report_flag(&out, "partial", job_status(self) == RANKSPLIT_INTERRUPTED);
    report_text(&out, "error", self->error.text[0] ? self->error.text : NULL);
    report_texts(&out, "skipped", &self->source.frames.skipped);
    report_arrangement(&out, self);
    report_texts(&out, "inputs", &self->flags.inputs);
    report_texts(&out, "warnings", &self->warnings);
    if (!self->model && self->source.form.is_frames)
        report_windows(&out, self->stream);
    if (self->team)
        cluster_report(self->team, &out);
    report_form(&out, self);
    report_objects(&out, self);
    report_refit(&out, self);
    report_seconds(&out, self);
    return writer_write_reports(&self->out, &out, why);
}

static const char *plural(int64_t count) {
    return count == 1 ? "" : "s";
}

static void print_input(const input_form *form, int64_t slices) {
    if (form->is_frames)
        fprintf(stderr, "input    %" PRId64 " frame%s of %" PRId64 "x%" PRId64 ", %s", slices,
                plural(slices), form->frame.width, form->frame.height,
                form->frame.channels == 3 ? "colour" : "grey");
    else
        fprintf(stderr, "input    a matrix of %" PRId64 " x %" PRId64, slices, form->length);
    fprintf(stderr, ", %s", sample_type_name(form->type));
    const int64_t label_columns = form->labels.label_columns;
    if (form->labels.columns.count > 0)
        fputs(", with a header", stderr);
    if (label_columns > 0)
        fprintf(stderr, ", with %" PRId64 " column%s of labels", label_columns,
                plural(label_columns));
    fputc('\n', stderr);
}

static void print_what_was_solved(const job *self) {
    const ranksplit_stream_info *info = self->info;
    const int64_t keyframes = last_solve(self)->cols;
    if (!solves_all(self) && info->stretches == 1)
        fprintf(stderr, "solved   %" PRId64 " keyframe%s%s, whose model then split every frame\n",
                keyframes, plural(keyframes),
                last_solve(self)->rows < info->total->rows ? " (a sample of their pixels)" : "");
    else if (!solves_all(self))
        fprintf(stderr,
                "solved   the keyframes of %" PRId64
                " stretches, whose models then split every frame\n",
                info->stretches);
    else if (self->source.form.is_frames)
        fprintf(stderr, "solved   all frames%s\n",
                info->stretches > 0 && self->flags.refine
                    ? "; the pictures are from a model of keyframes"
                    : "");
    else if (info->refit)
        fputs("solved   the centred and scaled table, as the start of a refit\n", stderr);
    if (solves_all(self) && info->windows > 1)
        fprintf(stderr, "windows  %" PRId64 ", to keep to %s\n", info->windows,
                self->flags.window ? "--window" : "the memory limit");
    if (self->team)
        fprintf(stderr, "ranks    %d\n", self->team->own.at.processes);
}

static void print_solve(const job *self) {
    const ranksplit_info *info = self->info->total;
    print_input(&self->source.form, self->out.done);
    print_what_was_solved(self);
    print_status(job_status(self), info->iterations, info->gap);
    fprintf(stderr, "found    rank %" PRId64 ", noise %.3g%s\n", info->rank, info->noise,
            info->noise_was_estimated ? " (estimated)" : "");
    print_refit(self);
    fprintf(stderr, "solver   %s%s%s, %s precision, %d thread%s\n",
            ranksplit_backend_name(info->backend), *info->device_name ? " on " : "",
            info->device_name, ranksplit_precision_name(info->precision), info->threads,
            plural(info->threads));
    fprintf(stderr, "seconds  %.2f in all: read %.2f, solve %.2f, refine %.2f, write %.2f\n",
            self->all_seconds, self->source.seconds, self->info->solve_seconds,
            refine_seconds(self), write_seconds(self));
}

static void print_camera(const job *self) {
    const ranksplit_stream_info *info = self->info;
    const frame_shape shape = self->source.form.frame;
    if (info->aligned_frames == 0)
        return;
    fprintf(stderr, "camera   aligned in %" PRId64 " frame%s", info->aligned_frames,
            plural(info->aligned_frames));
    if (info->lost_frames > 0)
        fprintf(stderr, ", lost in %" PRId64, info->lost_frames);
    if (info->cuts > 0)
        fprintf(stderr, ", with %" PRId64 " cut%s", info->cuts, plural(info->cuts));
    if (info->picture_width != shape.width || info->picture_height != shape.height)
        fprintf(stderr, "; %s is a panorama of %" PRId64 "x%" PRId64, output_entries[OUTPUT_SCENE],
                info->picture_width, info->picture_height);
    fputc('\n', stderr);
}

void print_summary(const job *self) {
    if (self->model)
        fprintf(stderr, "split    %" PRId64 " %s%s in %.2f seconds%s\n", self->out.done,
                self->source.form.is_frames ? "frame" : "row", plural(self->out.done),
                self->all_seconds, self->was_cut_short ? ", until it was interrupted" : "");
    else
        print_solve(self);
    print_camera(self);
    const ranksplit_tracker_info *found = &self->out.records.totals;
    if (found->frames > 0)
        fprintf(stderr, "objects  %" PRId64 ", in %" PRId64 " event%s\n", found->ids, found->events,
                plural(found->events));
    if (self->resume.reused > 0)
        fprintf(stderr, "resumed  the pictures of %lld frames were taken over\n",
                (long long)self->resume.reused);
    print_outputs(&self->results, self->flags.outputs, &self->in);
}
