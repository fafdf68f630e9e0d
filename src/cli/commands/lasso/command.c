#include "cli/commands/fit/job.h"

#include <inttypes.h>
#include <math.h>
#include <ranksplit/lasso.h>
#include <stdlib.h>
#include <string.h>

enum {
    WRITE_X,
    WRITE_TRACE,
    WRITE_COUNT
};

typedef struct lasso_job {
    fit_job fit;
    ranksplit_lasso_problem problem;
    const char *groups_path;
    const char *b_variable;
    const char *groups_variable;
    int scale_groups;

    labelled_matrix a, b, group_numbers;
    int64_t group_count;
    int64_t *groups;
    ranksplit_lasso_result *result;
} lasso_job;

#define FIELD(name) .offset = offsetof(lasso_job, name)

static const char *const output_choices[] = {"x", "trace", NULL};

static const option options[] = {
    RESULT_OPTIONS(fit_job, output_choices, "x"),
    {"--l1-weight", "X", &nonnegative_value, FIELD(problem.l1_weight),
     "weight of ||x||_1; a larger one leaves more zeros", .heading = "Problem"},
    {"--nonneg", NULL, &switch_on, FIELD(problem.nonneg), .help = "demand x >= 0"},
    {"--groups", "FILE", &path_value, FIELD(groups_path),
     .help = "a number for each column of A; equal numbers make a group"},
    {"--group-weight", "X", &nonnegative_value, FIELD(problem.group_weight),
     .help = "weight of each group's Euclidean norm"},
    {"--scale-groups", NULL, &switch_on, FIELD(scale_groups),
     .help = "multiply that weight by the square root of the group's size"},
    FIT_SOLVER_OPTIONS("grouped"),
    MATRIX_OPTIONS(fit_job),
    {"--b-variable", "NAME", &text_value, FIELD(b_variable), "the same for B; --variable is for A",
     .default_text = "the only one"},
    {"--groups-variable", "NAME", &text_value, FIELD(groups_variable), "the same for the groups",
     .default_text = "the only one"},
    {0}};

static bool parse(lasso_job *job, char **arguments, failure *why) {
    const ranksplit_lasso_problem *problem = &job->problem;
    job->fit.outputs = 1 << WRITE_X;
    job->problem.group_weight = NAN;
    if (!fit_parse(&job->fit, options, arguments, why))
        return false;
    if (job->fit.inputs.count != 2)
        return FAIL(why, "lasso needs two inputs, the matrix A and the vector B, and got %zu",
                    job->fit.inputs.count);
    const bool has_group_weight = !isnan(problem->group_weight);
    if (has_group_weight != (job->groups_path != NULL) || (job->scale_groups && !job->groups_path))
        return FAIL(why, "groups need both --groups FILE and --group-weight X");
    job->problem.group_weight = has_group_weight ? problem->group_weight : 0;
    if (problem->l1_weight + problem->group_weight == 0)
        return FAIL(why, "no weight above 0 given; add --l1-weight X, or groups with a weight");
    return !job->groups_path || name_list_add(&job->fit.inputs, job->groups_path, why);
}

/* Reads a row or a column with an entry for each of A's `what`, whose names, if known, are every
 * step-th of `names`. */
static bool read_vector(lasso_job *job, const char *path, const matrix_request *request,
                        int64_t size, const char *what, const name_list *names, int64_t step,
                        labelled_matrix *out, failure *why) {
    const char *a_path = job->fit.inputs.items[0];
    if (!fit_read(&job->fit, path, request, out, why))
        return false;
    if (out->rows * out->cols != size || (out->rows != 1 && out->cols != 1))
        return FAIL(why,
                    "'%s' has %" PRId64 " x %" PRId64 " numbers; give one for each of the %" PRId64
                    " %s of '%s'",
                    path, out->rows, out->cols, size, what, a_path);
    const table_labels *labels = &out->labels;
    for (int64_t i = 0; names->count && labels->rows.count && out->cols == 1 && i < size; i++) {
        const char *label = labels->rows.items[i * labels->label_columns];
        if (strcmp(label, names->items[i * step]) != 0) {
            failure warning;
            failure_set(&warning, "'%s' has '%s' where '%s' has '%s'; they are paired by position",
                        path, label, a_path, names->items[i * step]);
            return warn(&job->fit.warnings, warning.text, why);
        }
    }
    return true;
}

static int by_value(const void *a, const void *b) {
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

/* Numbers the groups from 0, in the order of the file's numbers. */
static bool number_groups(lasso_job *job, failure *why) {
    const size_t cols = (size_t)job->a.cols;
    const double *numbers = job->group_numbers.values;
    job->groups = calloc(cols, sizeof *job->groups);
    double *distinct = job->groups ? calloc(cols, sizeof *distinct) : NULL;
    if (!distinct)
        return FAIL_MEMORY(why);
    memcpy(distinct, numbers, cols * sizeof *numbers);
    qsort(distinct, cols, sizeof *distinct, by_value);
    for (size_t j = 0; j < cols; j++)
        if (j == 0 || distinct[j] != distinct[job->group_count - 1])
            distinct[job->group_count++] = distinct[j];
    for (size_t j = 0; j < cols; j++) {
        const double *found =
            bsearch(numbers + j, distinct, job->group_count, sizeof *distinct, by_value);
        job->groups[j] = found - distinct;
    }
    free(distinct);
    return true;
}

static bool read_inputs(lasso_job *job, failure *why) {
    char *const *paths = job->fit.inputs.items;
    const table_labels *labels = &job->a.labels;
    matrix_request for_b = job->fit.reading;
    for_b.variable = job->b_variable;
    const matrix_request for_groups = {.variable = job->groups_variable,
                                       .encoding = job->fit.reading.encoding};
    if (!fit_read(&job->fit, paths[0], &job->fit.reading, &job->a, why) ||
        !read_vector(job, paths[1], &for_b, job->a.rows, "rows", &labels->rows,
                     labels->label_columns, &job->b, why))
        return false;
    return !job->groups_path ||
           (read_vector(job, job->groups_path, &for_groups, job->a.cols, "columns",
                        &labels->columns, 1, &job->group_numbers, why) &&
            number_groups(job, why));
}

static bool solve_lasso(lasso_job *job, failure *why) {
    const ranksplit_matrix a = fit_view(&job->a);
    ranksplit_lasso_problem problem = job->problem;
    problem.struct_size = sizeof problem;
    problem.a = &a;
    problem.b = job->b.values;
    problem.groups = job->groups;
    problem.scale_groups = job->scale_groups;
    ranksplit_message message;
    if (ranksplit_lasso(&problem, &job->fit.settings, &job->result, &message) != RANKSPLIT_OK)
        return FAIL(why, "cannot fit '%s' to '%s': %s", job->fit.inputs.items[0],
                    job->fit.inputs.items[1], message.text);
    return fit_solved(&job->fit, job->result->info, why);
}

/* A table has a row for each column of A, with its name if it has one. */
static bool write_x(const lasso_job *job, const char *file, failure *why) {
    char *header[] = {"variable", "x"};
    const table_labels labels = {.label_columns = 1,
                                 .corner = {.items = header, .count = 1},
                                 .columns = {.items = header + 1, .count = 1},
                                 .rows = job->a.labels.columns,
                                 .needs_mark = job->a.labels.needs_mark};
    return matrix_write(job->fit.results.fresh.text, file, job->result->x,
                        (array_shape){1, {job->a.cols}}, labels.rows.count ? &labels : NULL, why);
}

static exit_status finish(lasso_job *job, failure *why) {
    const ranksplit_lasso_result *result = job->result;
    report out = report_new("lasso");
    report_number(&out, "rows", (double)job->a.rows);
    report_number(&out, "cols", (double)job->a.cols);
    report_number(&out, "nonzeros", (double)result->nonzeros);
    report_number(&out, "misfit", result->misfit);
    report_number(&out, "l1_weight", job->problem.l1_weight);
    report_number(&out, "largest_l1_weight", result->largest_l1_weight);
    report_number(&out, "group_weight", job->problem.group_weight);
    report_number(&out, "groups", (double)job->group_count);
    report_flag(&out, "scale_groups", job->scale_groups);
    report_flag(&out, "nonneg", job->problem.nonneg);
    char input[96];
    char found[160];
    snprintf(input, sizeof input, "a matrix of %" PRId64 " x %" PRId64, job->a.rows, job->a.cols);
    snprintf(found, sizeof found,
             "%" PRId64 " nonzero%s, misfit %.3g; x is 0 from --l1-weight %.3g", result->nonzeros,
             result->nonzeros == 1 ? "" : "s", result->misfit, result->largest_l1_weight);
    return fit_finish(&job->fit, result->info, &out, input, found, why);
}

static exit_status run_job(lasso_job *job, char **arguments, failure *why) {
    if (!parse(job, arguments, why))
        return STATUS_USAGE;
    if (!read_inputs(job, why))
        return STATUS_FAILED;
    const char *files[WRITE_COUNT] = {job->a.is_table ? "x.csv" : "x.npy", "trace.csv"};
    const bool ok = fit_begin(&job->fit, files, WRITE_COUNT, why) && solve_lasso(job, why) &&
                    (!fit_wants(&job->fit, WRITE_X) || write_x(job, files[WRITE_X], why));
    return ok ? finish(job, why) : STATUS_FAILED;
}

static exit_status run_lasso(char **arguments, failure *why) {
    lasso_job job = {0};
    const exit_status status = run_job(&job, arguments, why);
    ranksplit_lasso_free(job.result);
    free(job.groups);
    matrix_free(&job.a);
    matrix_free(&job.b);
    matrix_free(&job.group_numbers);
    fit_close(&job.fit);
    return status;
}

static const example examples[] = {
    {"A.npy b.npy -o out --l1-weight 0.5", "Find a sparse x with A x near b."},
    {"features.csv target.csv -o out --l1-weight 2 --nonneg",
     "The same with x >= 0; x.csv has the names of the columns."},
    {"A.npy b.npy -o out --groups groups.csv --group-weight 3",
     "Keep or drop whole groups of columns."},
    {0}};

const command lasso_command = {
    .name = "lasso",
    .usage = "A B -o DIR --l1-weight X [FLAG...]",
    .summary = "sparse regression and compressive sensing",
    .description = "Finds the x that minimises ||A x - b||^2 + X ||x||_1, plus a weight times the "
                   "norm of each group if there are groups. It fits no intercept.\n"
                   "The matrix A and the vector B are CSV or TSV tables, .npy or .mat files.",
    .options = options,
    .examples = examples,
    .run = run_lasso};
