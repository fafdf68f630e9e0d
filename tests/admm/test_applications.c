/* ranksplit_lasso and ranksplit_graph against CVXPY and scikit-learn. */
#include <ranksplit/graph.h>
#include <ranksplit/lasso.h>

#include "admm/expected.h"
#include "admm/problems.h"

enum {
    MOST_ROWS = 30,
    MOST_COLS = 150
};

typedef struct regression {
    double a[MOST_ROWS * MOST_COLS], b[MOST_ROWS];
    int64_t groups[MOST_COLS];
    ranksplit_matrix matrix;
    ranksplit_lasso_problem problem;
} regression;

static regression *make_regression(const double *spec) {
    static regression r;
    const int rows = (int)spec[0];
    const int cols = (int)spec[1];
    uint64_t seed = 6;
    draw(&seed, rows * cols, r.a);
    draw(&seed, rows, r.b);
    for (int i = 0; i < rows * cols; i++) {
        r.a[i] *= 1 + i / rows % 5;
        r.groups[i / rows] = i / rows % (cols / 3);
    }
    r.matrix = column_major(r.a, rows, cols);
    r.problem = (ranksplit_lasso_problem){.struct_size = sizeof r.problem,
                                          .a = &r.matrix,
                                          .b = r.b,
                                          .l1_weight = spec[2],
                                          .group_weight = spec[3],
                                          .groups = r.groups,
                                          .nonneg = (int)spec[4]};
    return &r;
}

static ranksplit_lasso_result *fit(const regression *r, const ranksplit_admm_settings *settings) {
    ranksplit_lasso_result *result = NULL;
    assert_int_equal(ranksplit_lasso(&r->problem, settings, &result, NULL), RANKSPLIT_OK);
    return result;
}

static double objective_at(const regression *r, const double *x) {
    double value = 0;
    double norms[MOST_COLS] = {0};
    for (int64_t i = 0; i < r->matrix.rows; i++) {
        double misfit = r->b[i];
        for (int64_t j = 0; j < r->matrix.cols; j++) {
            misfit -= r->a[i + j * r->matrix.rows] * x[j];
        }
        value += misfit * misfit;
    }
    for (int64_t j = 0; j < r->matrix.cols; j++) {
        assert_true(!r->problem.nonneg || x[j] >= 0);
        value += r->problem.l1_weight * fabs(x[j]);
        norms[r->groups[j]] = hypot(norms[r->groups[j]], x[j]);
    }
    for (int g = 0; g < MOST_COLS; g++) {
        value += r->problem.group_weight * norms[g];
    }
    return value;
}

typedef struct watch {
    double optimum;
    int64_t checked; /* iterations */
} watch;

static int check_bounds(const ranksplit_admm_info *info, void *context) {
    watch *w = context;
    const double slack = 1e-7 * fabs(w->optimum); /* the other solver's error */
    assert_true(info->lower_bound <= w->optimum + slack);
    assert_true(info->objective >= w->optimum - slack);
    w->checked++;
    return 0;
}

static ranksplit_admm_settings checking(ranksplit_scheme scheme, watch *w) {
    ranksplit_admm_settings settings = settings_for(scheme);
    settings.progress = check_bounds;
    settings.progress_context = w;
    settings.certify_every_iteration = 1;
    return settings;
}

TEST(lasso_brackets_the_optimum_at_every_iteration_and_reaches_it) {
    for (int i = 0; i < COUNT(lasso_cases); i++) {
        const regression *r = make_regression(lasso_cases[i]);
        const double optimum = lasso_cases[i][5];
        int64_t nonzeros = -1;
        EACH_SCHEME(scheme) {
            watch w = {optimum, 0};
            const ranksplit_admm_settings settings = checking(scheme, &w);
            ranksplit_lasso_result *result = fit(r, &settings);
            assert_int_equal(result->info->status, RANKSPLIT_CONVERGED);
            assert_near(result->info->gap, 0, settings.tol);
            assert_optimum(result->info->objective, optimum);
            assert_int_equal(w.checked, result->info->iterations);
            assert_near(objective_at(r, result->x), result->info->objective, 1e-12 * optimum);
            nonzeros = nonzeros < 0 ? result->nonzeros : nonzeros;
            assert_int_equal(result->nonzeros, nonzeros);
            ranksplit_lasso_free(result);
        }
    }
}

TEST(lasso_is_zero_from_the_largest_weight_and_starts_warm) {
    regression *r = make_regression(lasso_cases[6]);
    ranksplit_lasso_result *cold = fit(r, NULL);
    r->problem.start = cold->x;
    ranksplit_lasso_result *warm = fit(r, NULL);
    assert_true(cold->info->iterations > 0 && warm->info->iterations == 0);
    assert_near(objective_at(r, warm->x), cold->info->objective, 1e-12);
    for (int above = 0; above <= 1; above++) {
        r->problem.l1_weight = cold->largest_l1_weight * (above ? 1.0001 : 0.99);
        ranksplit_lasso_result *result = fit(r, NULL);
        assert_int_equal(result->info->status, RANKSPLIT_CONVERGED);
        assert_int_equal(result->nonzeros, above ? 0 : 1);
        ranksplit_lasso_free(result);
    }
    ranksplit_lasso_free(cold);
    ranksplit_lasso_free(warm);
}

TEST(lasso_takes_other_layouts_and_degenerate_columns) {
    regression *r = make_regression(lasso_cases[0]);
    static float padded[30][15]; /* the 13th column repeats the first, and the 14th is 0 */
    for (int i = 0; i < 30 * 13; i++) {
        padded[i % 30][i / 30] = (float)r->a[i % (30 * 12)];
    }
    r->matrix = (ranksplit_matrix){
        sizeof r->matrix, padded, RANKSPLIT_FLOAT, RANKSPLIT_ROW_MAJOR, 30, 14, 15, NULL};
    ranksplit_lasso_result *result = fit(r, NULL);
    assert_int_equal(result->info->status, RANKSPLIT_CONVERGED);
    assert_optimum(result->info->objective, lasso_cases[0][5]);
    assert_near(result->x[13], 0, 0);
    ranksplit_lasso_free(result);

    ranksplit_message message;
    padded[3][4] = NAN;
    assert_int_equal(ranksplit_lasso(&r->problem, NULL, &result, &message),
                     RANKSPLIT_ERROR_ARGUMENT);
    assert_true(result == NULL && strstr(message.text, "column 5") != NULL);
    r = make_regression(lasso_cases[0]);
    r->problem.l1_weight = 0;
    assert_int_equal(ranksplit_lasso(&r->problem, NULL, &result, NULL), RANKSPLIT_ERROR_ARGUMENT);
}

TEST(graph_brackets_the_optimum_at_every_iteration_and_reaches_it) {
    double samples[8][40], hidden[40];
    uint64_t seed = 7;
    for (int j = 0; j < 8; j++) {
        draw(&seed, 40, samples[j]);
    }
    draw(&seed, 40, hidden);
    for (int i = 0; i < 40; i++) {
        for (int j = 0; j < 8; j++) {
            samples[j][i] =
                (samples[j][i] + hidden[i] + (j == 1 ? samples[0][i] : 0)) * (1 + j % 3);
        }
    }
    const ranksplit_matrix data = column_major((const double *)samples, 40, 8);
    for (int i = 0; i < COUNT(graph_cases); i++) {
        const ranksplit_graph_problem problem = {.struct_size = sizeof problem,
                                                 .data = &data,
                                                 .standardize = (int)graph_cases[i][0],
                                                 .penalize_diagonal = (int)graph_cases[i][1],
                                                 .sparse_weight = 0.1,
                                                 .trace_weight = 0.2};
        const double optimum = graph_cases[i][2];
        EACH_SCHEME(scheme) {
            watch w = {optimum, 0};
            const ranksplit_admm_settings settings = checking(scheme, &w);
            ranksplit_graph_result *result = NULL;
            assert_int_equal(ranksplit_graph(&problem, &settings, &result, NULL), RANKSPLIT_OK);
            assert_int_equal(result->info->status, RANKSPLIT_CONVERGED);
            assert_optimum(result->info->objective, optimum);
            assert_int_equal(w.checked, result->info->iterations);
            assert_true(result->rank > 0 && result->edges > 0 && result->edges < 28);
            ranksplit_graph_free(result);
        }
    }
}

static void expect_refusal(const double *values, int is_covariance, const char *words) {
    const ranksplit_matrix data = column_major(values, 2, 2);
    const ranksplit_graph_problem problem = {
        .struct_size = sizeof problem, .data = &data, .is_covariance = is_covariance};
    ranksplit_graph_result *result = NULL;
    ranksplit_message message;
    assert_int_equal(ranksplit_graph(&problem, NULL, &result, &message), RANKSPLIT_ERROR_ARGUMENT);
    assert_true(result == NULL && strstr(message.text, words) != NULL);
}

TEST(graph_refuses_what_is_no_covariance) {
    expect_refusal((const double[]){1, 2, 0.1, 0.1}, 0, "column 2 (from 1) has a variance of 0");
    expect_refusal((const double[]){1, 2, 3, NAN}, 0, "column 2 (from 1) holds NaN");
    expect_refusal((const double[]){1, 0.5, 0, 1}, 1, "not symmetric");
    expect_refusal((const double[]){1, 2, 2, 1}, 1, "not positive semidefinite");
}

/* A field that a later release put into padding would be rubbish from the programs of today. */
#define ENDS_WITH(type, field) (offsetof(type, field) + sizeof((type){0}.field) == sizeof(type))
_Static_assert(ENDS_WITH(ranksplit_lasso_problem, scale_groups) &&
                   ENDS_WITH(ranksplit_graph_problem, standardize_unweighted) &&
                   ENDS_WITH(ranksplit_admm_settings, progress_context) &&
                   ENDS_WITH(ranksplit_term, context) && ENDS_WITH(ranksplit_operator, context),
               "a struct that the caller fills must not end in padding");

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(lasso_brackets_the_optimum_at_every_iteration_and_reaches_it),
        cmocka_unit_test(lasso_is_zero_from_the_largest_weight_and_starts_warm),
        cmocka_unit_test(lasso_takes_other_layouts_and_degenerate_columns),
        cmocka_unit_test(graph_brackets_the_optimum_at_every_iteration_and_reaches_it),
        cmocka_unit_test(graph_refuses_what_is_no_covariance)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
