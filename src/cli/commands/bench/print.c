#include "cli/commands/bench/bench.h"
#include "cli/output/report.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>

typedef struct column {
    const char *key;
    const char *heading; /* NULL for what only the JSON has */
    int width;
    char notation; /* as printf's */
    int digits;
    double value; /* NaN if unknown */
} column;

enum {
    COLUMNS = 14
};

typedef struct line {
    column columns[COLUMNS];
} line;

static line figures(const bench *job, const timing *own) {
    const ranksplit_result *reference = job->timings[BENCH_REFERENCE].result;
    const ranksplit_info *info = own->result ? ranksplit_result_info(own->result) : NULL;
    const double plain_seconds = reference ? ranksplit_result_info(reference)->seconds : NAN;
#define FIGURE(field) (info ? (double)info->field : NAN)
    const double giga = FIGURE(iterate_seconds) * 1e9;
    return (line){{
        {"seconds", "seconds", 9, 'f', 3, FIGURE(seconds)},
        {"transfer_seconds", "transfer", 9, 'f', 3, FIGURE(transfer_seconds)},
        {"iterations", "iterations", 11, 'f', 0, FIGURE(iterations)},
        {"speedup", "speed-up", 9, 'f', 1, plain_seconds / FIGURE(seconds)},
        {"objective", "objective", 14, 'g', 8, FIGURE(objective)},
        {"difference", "difference", 11, 'e', 1, own->difference},
        {"gb_per_second", "GB/s", 7, 'f', 1, FIGURE(bytes) > 0 ? FIGURE(bytes) / giga : NAN},
        {"gflop_per_second", "GFLOP/s", 8, 'f', 1, FIGURE(flops) > 0 ? FIGURE(flops) / giga : NAN},
        {"rank", .value = FIGURE(rank)},
        {"gap", .value = FIGURE(gap)},
        {"lower_bound", .value = FIGURE(lower_bound)},
        {"iterate_seconds", .value = FIGURE(iterate_seconds)},
        {"start_seconds", .value = own->start_seconds},
        {"threads", .value = FIGURE(threads)},
    }};
#undef FIGURE
}

static void print_figure(const column *c) {
    if (!isfinite(c->value))
        printf(" %*s", c->width, "-");
    else
        printf(c->notation == 'f'   ? " %*.*f"
               : c->notation == 'e' ? " %*.*e"
                                    : " %*.*g",
               c->width, c->digits, c->value);
}

static void print_line(const bench *job, const timing *own) {
    printf("%-9s ", ranksplit_backend_name(own->backend));
    if (!own->result) {
        printf("%s: %s\n", own->failed ? "failed" : "unavailable", own->obstacle.text);
        return;
    }
    const ranksplit_info *info = ranksplit_result_info(own->result);
    const line all = figures(job, own);
    printf("%-9s", ranksplit_precision_name(info->precision));
    for (const column *c = all.columns; c->heading; c++)
        print_figure(c);
    printf("%s\n", info->status == RANKSPLIT_CONVERGED ? "" : "  not converged");
}

void print_timings(const bench *job) {
    const ranksplit_settings *settings = &job->settings;
    printf("%" PRId64 " x %" PRId64 " %s, %s, noise %.3g%s, tol %g, %d threads\n\n", job->data.rows,
           job->data.cols, sample_type_name(job->data.type),
           ranksplit_scheme_name(settings->scheme), settings->noise,
           settings->nonneg ? ", L >= 0" : "", settings->tol, settings->threads);
    printf("back end  precision");
    const line all = figures(job, job->timings);
    for (const column *c = all.columns; c->heading; c++)
        printf(" %*s", c->width, c->heading);
    printf("\n");
    for (const timing *own = job->timings; own < job->timings + BENCH_BACKENDS; own++)
        if (own->wanted)
            print_line(job, own);
    const timing *gpu = &job->timings[BENCH_CUDA];
    if (gpu->result)
        printf("\ncuda ran on %s, which took another %.1f s to start.\n",
               ranksplit_result_info(gpu->result)->device_name, gpu->start_seconds);
}

static void report_timing(report *out, const bench *job, const timing *own) {
    report_group(out, ranksplit_backend_name(own->backend));
    if (!own->result) {
        report_text(out, "status", own->failed ? "failed" : "unavailable");
        report_text(out, "reason", own->obstacle.text);
        return;
    }
    const ranksplit_info *info = ranksplit_result_info(own->result);
    report_text(out, "status", ranksplit_status_name(info->status));
    report_text(out, "precision", ranksplit_precision_name(info->precision));
    report_text(out, "device", *info->device_name ? info->device_name : NULL);
    const line all = figures(job, own);
    for (int i = 0; i < COLUMNS; i++)
        report_number(out, all.columns[i].key, all.columns[i].value);
}

bool print_timings_as_json(const bench *job, failure *why) {
    report out = report_new("bench");
    report_number(&out, "rows", (double)job->data.rows);
    report_number(&out, "cols", (double)job->data.cols);
    report_text(&out, "type", sample_type_name(job->data.type));
    report_text(&out, "scheme", ranksplit_scheme_name(job->settings.scheme));
    report_number(&out, "noise", job->settings.noise);
    report_flag(&out, "nonneg", job->settings.nonneg);
    report_number(&out, "tol", job->settings.tol);
    for (const timing *own = job->timings; own < job->timings + BENCH_BACKENDS; own++)
        if (own->wanted)
            report_timing(&out, job, own);
    return report_print(&out, stdout, why);
}
