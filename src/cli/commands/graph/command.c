#include "cli/commands/fit/job.h"

#include <inttypes.h>
#include <math.h>
#include <ranksplit/graph.h>

enum {
    WRITE_SPARSE,
    WRITE_LOW_RANK,
    WRITE_EDGES,
    WRITE_TRACE,
    WRITE_COUNT
};

enum {
    SOLVER_MATRICES = 75 /* of variables x variables, that a solve keeps */
};

typedef struct graph_job {
    fit_job fit;
    ranksplit_graph_problem problem;
    labelled_matrix data;
    name_list names; /* of the variables; their numbers if the input has none */
    bool has_names;
    ranksplit_graph_result *result;
} graph_job;

#define FIELD(name) .offset = offsetof(graph_job, name)

static const char *const output_choices[] = {"sparse", "low_rank", "edges", "trace", NULL};

static const option options[] = {
    RESULT_OPTIONS(fit_job, output_choices, "sparse,low_rank,edges"),
    {"--covariance", NULL, &switch_on, FIELD(problem.is_covariance),
     "DATA is a covariance or correlation matrix, not samples", .heading = "Problem"},
    {"--samples", "N", &count_value, FIELD(problem.samples),
     "the number n of samples behind a covariance, for the default weights",
     .default_text = "100 log p"},
    {"--sparse-weight", "X", &positive_value, FIELD(problem.sparse_weight),
     "weight of ||S||_1; a larger one leaves fewer edges",
     .default_text = "2 sqrt(log p / n) times the mean variance"},
    {"--trace-weight", "X", &positive_value, FIELD(problem.trace_weight),
     "weight of trace L; a larger one leaves fewer hidden variables",
     .default_text = "3 sqrt(p / n) times the mean variance"},
    {"--standardize", NULL, &switch_on, FIELD(problem.standardize),
     "fit the correlations, so that the variables' units do not matter",
     .default_text = "on unless a weight is given"},
    {"--no-standardize", NULL, &switch_off, FIELD(problem.standardize),
     .help = "fit the covariance as it is"},
    {"--penalize-diagonal", NULL, &switch_on, FIELD(problem.penalize_diagonal),
     .help = "count the diagonal of S in ||S||_1"},
    FIT_SOLVER_OPTIONS("gauss-seidel"),
    MATRIX_OPTIONS(fit_job),
    {0}};

static bool parse(graph_job *job, char **arguments, failure *why) {
    ranksplit_graph_problem *problem = &job->problem;
    job->fit.outputs = 1 << WRITE_SPARSE | 1 << WRITE_LOW_RANK | 1 << WRITE_EDGES;
    problem->standardize = NOT_GIVEN;
    if (!fit_parse(&job->fit, options, arguments, why))
        return false;
    problem->standardize_unweighted = problem->standardize == NOT_GIVEN;
    if (problem->standardize_unweighted)
        problem->standardize = 0;
    if (problem->samples > 0 && !problem->is_covariance)
        return FAIL(why, "--samples needs --covariance; else the samples are the rows of DATA");
    return job->fit.inputs.count == 1 ||
           FAIL(why, "graph needs one input, a table or an array, and got %zu",
                job->fit.inputs.count);
}

static bool name_variables(graph_job *job, failure *why) {
    const table_labels *labels = &job->data.labels;
    const bool by_rows =
        job->problem.is_covariance && job->data.rows == job->data.cols && labels->rows.count > 0;
    job->has_names = labels->columns.count > 0 || by_rows;
    bool ok = true;
    for (int64_t j = 0; ok && j < job->data.cols; j++) {
        if (labels->columns.count > 0)
            ok = name_list_add(&job->names, labels->columns.items[j], why);
        else if (by_rows)
            ok = name_list_add(&job->names, labels->rows.items[j * labels->label_columns], why);
        else
            ok = name_list_add_format(&job->names, why, "%" PRId64, j + 1);
    }
    return ok;
}

static bool looks_like_covariance(const labelled_matrix *data) {
    bool symmetric = data->rows == data->cols && data->cols > 2;
    for (int64_t i = 0; symmetric && i < data->rows * data->cols; i++)
        symmetric =
            fabs(data->values[i] - data->values[i / data->cols + i % data->cols * data->cols]) <=
            1e-9 * fabs(data->values[i]);
    return symmetric;
}

static bool read_input(graph_job *job, failure *why) {
    const char *path = job->fit.inputs.items[0];
    if (!fit_read(&job->fit, path, &job->fit.reading, &job->data, why))
        return false;
    const double entries = (double)job->data.cols * (double)job->data.cols;
    const char *doubt = "the input is symmetric, but its rows are taken as samples; if it is a "
                        "covariance, add --covariance";
    return memory_check(memory_limit_find(0), SOLVER_MATRICES * entries * sizeof(double), "fit",
                        path, "use fewer variables (columns)", why) &&
           name_variables(job, why) &&
           (job->problem.is_covariance || !looks_like_covariance(&job->data) ||
            warn(&job->fit.warnings, doubt, why));
}

static bool solve_graph(graph_job *job, failure *why) {
    const ranksplit_matrix data = fit_view(&job->data);
    ranksplit_graph_problem problem = job->problem;
    problem.struct_size = sizeof problem;
    problem.data = &data;
    ranksplit_message message;
    if (ranksplit_graph(&problem, &job->fit.settings, &job->result, &message) != RANKSPLIT_OK)
        return FAIL(why, "cannot fit '%s': %s", job->fit.inputs.items[0], message.text);
    return fit_solved(&job->fit, job->result->info, why);
}

static bool write_square(const graph_job *job, const char *file, const double *values,
                         failure *why) {
    const table_labels labels = {.label_columns = 1,
                                 .columns = job->names,
                                 .rows = job->names,
                                 .needs_mark = job->data.labels.needs_mark};
    return matrix_write(job->fit.results.fresh.text, file, values,
                        (array_shape){2, {job->data.cols, job->data.cols}},
                        job->has_names ? &labels : NULL, why);
}

static bool write_edges(const graph_job *job, const char *name, failure *why) {
    const int64_t p = job->result->variables;
    const double *sparse = job->result->sparse;
    char *header[] = {"source", "target", "precision", "partial_correlation"};
    table_labels labels = {.label_columns = 2,
                           .corner = {.items = header, .count = 2},
                           .columns = {.items = header + 2, .count = 2},
                           .rows = job->names, /* they decide on a byte-order mark */
                           .needs_mark = job->data.labels.needs_mark};
    output_file file;
    if (!output_open(&file, job->fit.results.fresh.text, name, why))
        return false;
    table_write_header(file.stream, &labels);
    for (int64_t i = 0; i < p; i++)
        for (int64_t j = i + 1; j < p; j++) {
            const double entry = sparse[i * p + j];
            char *ends[] = {job->names.items[i], job->names.items[j]};
            const double values[] = {entry,
                                     -entry / sqrt(sparse[i * p + i]) / sqrt(sparse[j * p + j])};
            labels.rows = (name_list){.items = ends, .count = 2};
            if (entry != 0)
                table_write_row(file.stream, &labels, 0, values, 2);
        }
    return output_close(&file, why);
}

static exit_status finish(graph_job *job, failure *why) {
    const ranksplit_graph_result *result = job->result;
    const ranksplit_graph_problem *problem = &job->problem;
    const double samples = (double)(problem->is_covariance ? problem->samples : job->data.rows);
    report out = report_new("graph");
    report_number(&out, "rows", (double)job->data.rows);
    report_number(&out, "cols", (double)job->data.cols);
    report_number(&out, "samples", samples > 0 ? samples : NAN);
    report_number(&out, "edges", (double)result->edges);
    report_number(&out, "rank", (double)result->rank);
    report_number(&out, "sparse_weight", result->sparse_weight);
    report_number(&out, "trace_weight", result->trace_weight);
    report_flag(&out, "covariance", problem->is_covariance);
    report_flag(&out, "standardize", result->standardized != 0);
    report_flag(&out, "penalize_diagonal", problem->penalize_diagonal);
    char input[96];
    char found[96];
    if (problem->is_covariance)
        snprintf(input, sizeof input, "the covariance of %" PRId64 " variables", job->data.cols);
    else
        snprintf(input, sizeof input, "%.0f samples of %" PRId64 " variables", samples,
                 job->data.cols);
    snprintf(found, sizeof found, "%" PRId64 " edge%s, %" PRId64 " hidden variable%s",
             result->edges, result->edges == 1 ? "" : "s", result->rank,
             result->rank == 1 ? "" : "s");
    return fit_finish(&job->fit, result->info, &out, input, found, why);
}

static exit_status run_job(graph_job *job, char **arguments, failure *why) {
    if (!parse(job, arguments, why))
        return STATUS_USAGE;
    if (!read_input(job, why))
        return STATUS_FAILED;
    const fit_job *fit = &job->fit;
    const char *files[WRITE_COUNT] = {job->data.is_table ? "sparse.csv" : "sparse.npy",
                                      job->data.is_table ? "low_rank.csv" : "low_rank.npy",
                                      "edges.csv", "trace.csv"};
    const bool ok = fit_begin(&job->fit, files, WRITE_COUNT, why) && solve_graph(job, why) &&
                    (!fit_wants(fit, WRITE_SPARSE) ||
                     write_square(job, files[WRITE_SPARSE], job->result->sparse, why)) &&
                    (!fit_wants(fit, WRITE_LOW_RANK) ||
                     write_square(job, files[WRITE_LOW_RANK], job->result->low_rank, why)) &&
                    (!fit_wants(fit, WRITE_EDGES) || write_edges(job, files[WRITE_EDGES], why));
    return ok ? finish(job, why) : STATUS_FAILED;
}

static exit_status run_graph(char **arguments, failure *why) {
    graph_job job = {0};
    const exit_status status = run_job(&job, arguments, why);
    ranksplit_graph_free(job.result);
    name_list_free(&job.names);
    matrix_free(&job.data);
    fit_close(&job.fit);
    return status;
}

static const example examples[] = {
    {"returns.csv -o out", "List the variables that depend on each other directly."},
    {"covariance.npy -o out --covariance --sparse-weight 0.05 --trace-weight 0.3",
     "The same from a covariance, with weights of your own."},
    {0}};

const command graph_command = {
    .name = "graph",
    .usage = "DATA -o DIR [FLAG...]",
    .summary = "fit a Gaussian graphical model with hidden variables",
    .description =
        "Fits the precision matrix S - L, where the sparse S is the graph of direct dependencies "
        "and the low-rank L is the effect of hidden variables.\n"
        "DATA has n samples in its rows and p variables in its columns. It is a CSV or TSV table, "
        "a .npy or a .mat file.",
    .options = options,
    .examples = examples,
    .run = run_graph};
