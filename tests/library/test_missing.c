/* Marks of missing entries do what NaN does, in every call that takes a matrix. */
#include <string.h>

#include "fixtures.h"
#include "ranksplit/graph.h"
#include "ranksplit/lasso.h"
#include "ranksplit/spreads.h"

enum {
    STRIDE = 153
};

/* Whole levels that fit a byte, of which a tenth are NaN. */
static grid levels_with_gaps(int rows, int cols) {
    const grid m = plant((recipe){rows, cols, 2, 0.05, 0.04, 0.001, 0.1, 0.12}, NULL);
    for (int i = 0; i < grid_size(m); i++) {
        m.at[i] = isnan(m.at[i]) ? NAN : fmin(fmax(round(1000 * m.at[i]), 0), 250);
    }
    return m;
}

/* The same entries with marks for NaN. Under a mark lies the worst value that the type holds, and
 * the gaps of the stride are marked too. It lasts until the next call. */
static ranksplit_matrix with_marks(grid m, ranksplit_type type, ranksplit_order order,
                                   bool packed) {
    static uint8_t bytes[STRIDE * STRIDE];
    static uint16_t words[STRIDE * STRIDE];
    static float floats[STRIDE * STRIDE];
    static double doubles[STRIDE * STRIDE];
    static uint8_t marks[STRIDE * STRIDE];
    const void *arrays[] = {bytes, words, floats, doubles};
    const bool by_row = order == RANKSPLIT_ROW_MAJOR;
    const int stride = !packed ? STRIDE : by_row ? m.cols : m.rows;
    memset(marks, 1, sizeof marks);
    for (int i = 0; i < grid_size(m); i++) {
        const int row = i % m.rows;
        const int col = i / m.rows;
        const int place = by_row ? row * stride + col : row + col * stride;
        const bool missing = isnan(m.at[i]);
        marks[place] = missing ? (uint8_t)(1 + i % 255) : 0;
        bytes[place] = missing ? UINT8_MAX : (uint8_t)m.at[i];
        words[place] = missing ? UINT16_MAX : (uint16_t)m.at[i];
        doubles[place] = floats[place] = missing ? INFINITY : (float)m.at[i];
    }
    return (ranksplit_matrix){sizeof(ranksplit_matrix), arrays[type], type, order, m.rows, m.cols,
                              packed ? 0 : stride,      marks};
}

static void assert_same_part(const ranksplit_result *result, const ranksplit_result *expected,
                             ranksplit_part part, double tolerance) {
    const grid found = read_part(result, part);
    const grid wanted = read_part(expected, part);
    for (int i = 0; i < grid_size(found); i++) {
        assert_near(found.at[i], wanted.at[i], tolerance);
    }
    free(found.at);
    free(wanted.at);
}

static void assert_marks_act_as_nan(grid m, ranksplit_settings settings) {
    const bool single = settings.precision == RANKSPLIT_PRECISION_SINGLE;
    ranksplit_result *expected = solve(m, settings);
    const ranksplit_info *wanted = ranksplit_result_info(expected);
    assert_true(wanted->missing > grid_size(m) / 20);
    for (int layout = 0; layout < 8; layout++) {
        ranksplit_result *result =
            solve_matrix(with_marks(m, layout % 4, layout / 4, layout % 3 == 0), settings);
        const ranksplit_info *found = ranksplit_result_info(result);
        assert_int_equal(found->missing, wanted->missing);
        assert_int_equal(found->status, wanted->status);
        assert_near(found->noise, wanted->noise, 1e-8 * wanted->noise);
        assert_near(found->objective / wanted->objective, 1, single ? 1e-5 : 1e-9);
        for (ranksplit_part part = RANKSPLIT_LOW_RANK; part <= RANKSPLIT_NOISE; part++) {
            assert_same_part(result, expected, part, single ? 1e-2 : 1e-6);
        }
        ranksplit_result_free(result);
    }
    ranksplit_result_free(expected);
}

TEST(marks_give_the_optimum_that_nan_gives) {
    const int shapes[][2] = {{150, 21}, {21, 150}, {40, 40}};
    for (int trial = 0; trial < 2 * COUNT(shapes); trial++) {
        const grid m = levels_with_gaps(shapes[trial / 2][0], shapes[trial / 2][1]);
        ranksplit_settings settings = default_settings();
        settings.precision = trial % 2 ? RANKSPLIT_PRECISION_SINGLE : RANKSPLIT_PRECISION_DOUBLE;
        settings.nonneg = trial % 3 == 0;
        assert_marks_act_as_nan(m, settings);
        free(m.at);
    }
}

/* A few iterations show a slip that a converged solve might have healed. */
TEST(every_scheme_on_cpu_and_reference_takes_the_steps_that_nan_gives) {
    for (int trial = 0; trial < 8; trial++) {
        const grid m = trial % 3 ? levels_with_gaps(70, 15) : levels_with_gaps(15, 70);
        ranksplit_settings settings = default_settings();
        settings.scheme = trial % 4;
        settings.backend = trial < 4 ? RANKSPLIT_BACKEND_CPU : RANKSPLIT_BACKEND_REFERENCE;
        settings.precision = RANKSPLIT_PRECISION_DOUBLE;
        settings.max_iter = 6;
        assert_marks_act_as_nan(m, settings);
        free(m.at);
    }
}

TEST(a_caller_of_the_first_release_has_no_marks) {
    const grid m = levels_with_gaps(60, 12);
    ranksplit_matrix matrix = with_marks(m, RANKSPLIT_UINT8, RANKSPLIT_COLUMN_MAJOR, true);
    matrix.struct_size = offsetof(ranksplit_matrix, missing);
    ranksplit_result *result = solve_matrix(matrix, default_settings());
    assert_int_equal(ranksplit_result_info(result)->missing, 0);
    ranksplit_result_free(result);
    free(m.at);
}

TEST(spreads_pass_over_marked_entries) {
    const grid m = levels_with_gaps(60, 5);
    const ranksplit_matrix with_nan = as_matrix(m);
    const ranksplit_matrix marked = with_marks(m, RANKSPLIT_FLOAT, RANKSPLIT_ROW_MAJOR, false);
    double wanted[10];
    double found[10];
    assert_int_equal(ranksplit_column_spreads(&with_nan, wanted, wanted + 5, NULL), RANKSPLIT_OK);
    assert_int_equal(ranksplit_column_spreads(&marked, found, found + 5, NULL), RANKSPLIT_OK);
    for (int j = 0; j < 10; j++) {
        assert_near(found[j], wanted[j], 0);
    }
    free(m.at);
}

/* NOLINTNEXTLINE(readability-non-const-parameter): a team's sum has this type */
static int sum_alone(double *values, int64_t count, void *context) {
    (void)values;
    (void)count;
    (void)context;
    return 0;
}

TEST(an_excerpt_reads_its_own_marks) {
    const grid m = levels_with_gaps(60, 12);
    const ranksplit_team team = {sizeof team, 0, 1, sum_alone};
    ranksplit_settings settings = default_settings();
    settings.team = &team;
    ranksplit_result *source = solve(m, settings);
    const grid u = new_grid(m.rows, m.cols);
    assert_int_equal(ranksplit_result_factors(source, u.at, NULL, NULL), RANKSPLIT_OK);
    const ranksplit_matrix marked = with_marks(m, RANKSPLIT_UINT16, RANKSPLIT_ROW_MAJOR, false);
    ranksplit_result *excerpt = NULL;
    assert_int_equal(ranksplit_result_excerpt(source, &marked, NULL, u.at, &excerpt, NULL),
                     RANKSPLIT_OK);
    assert_same_part(excerpt, source, RANKSPLIT_SPARSE, 1e-9);
    ranksplit_result_free(excerpt);
    ranksplit_result_free(source);
    free(u.at);
    free(m.at);
}

TEST(lasso_and_graph_refuse_marked_entries) {
    const double entries[] = {2, 1, 1, 3};
    const uint8_t marks[] = {0, 0, 0, 1};
    const ranksplit_matrix matrix = {
        sizeof matrix, entries, RANKSPLIT_DOUBLE, RANKSPLIT_COLUMN_MAJOR, 2, 2, 0, marks};
    ranksplit_message message;
    const ranksplit_lasso_problem regression = {sizeof regression, .a = &matrix, .b = entries,
                                                .l1_weight = 1};
    ranksplit_lasso_result *fit = NULL;
    assert_int_equal(ranksplit_lasso(&regression, NULL, &fit, &message), RANKSPLIT_ERROR_ARGUMENT);
    assert_non_null(strstr(message.text, "column 2"));
    for (int is_covariance = 0; is_covariance < 2; is_covariance++) {
        const ranksplit_graph_problem problem = {sizeof problem, .data = &matrix, .samples = 9,
                                                 .is_covariance = is_covariance};
        ranksplit_graph_result *graph = NULL;
        assert_int_equal(ranksplit_graph(&problem, NULL, &graph, &message),
                         RANKSPLIT_ERROR_ARGUMENT);
        assert_non_null(strstr(message.text, "column 2"));
    }
}

TEST(completion_without_noise_is_proven_on_every_path) {
    grid truth;
    const grid m = plant((recipe){150, 40, 2, .missing_share = 0.1}, &truth);
    for (int variant = 0; variant < 3; variant++) {
        ranksplit_settings settings = default_settings();
        settings.backend = variant == 1 ? RANKSPLIT_BACKEND_REFERENCE : RANKSPLIT_BACKEND_CPU;
        settings.scheme = variant == 2 ? RANKSPLIT_SCHEME_GAUSS_SEIDEL : RANKSPLIT_SCHEME_GROUPED;
        settings.noise = 0;
        settings.max_iter = 200;
        ranksplit_result *result = solve(m, settings);
        const ranksplit_info *info = ranksplit_result_info(result);
        assert_int_equal(info->status, RANKSPLIT_CONVERGED);
        assert_near(low_rank_error(result, truth), 0, 1e-4);
        /* The truth is feasible, so no proven bound can pass its nuclear norm. */
        double values[40];
        singular_values(truth, values);
        assert_true(info->lower_bound <= (values[0] + values[1]) * (1 + 1e-12));
        ranksplit_result_free(result);
    }
    free(truth.at);
    free(m.at);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(marks_give_the_optimum_that_nan_gives),
        cmocka_unit_test(every_scheme_on_cpu_and_reference_takes_the_steps_that_nan_gives),
        cmocka_unit_test(a_caller_of_the_first_release_has_no_marks),
        cmocka_unit_test(completion_without_noise_is_proven_on_every_path),
        cmocka_unit_test(spreads_pass_over_marked_entries),
        cmocka_unit_test(an_excerpt_reads_its_own_marks),
        cmocka_unit_test(lasso_and_graph_refuse_marked_entries),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
