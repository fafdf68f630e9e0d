/* The contract of the public header. */
#include <string.h>

#include "fixtures.h"

static const recipe small = {45, 70, 3, 0.05, 0.5, 0.002, .offset = 0.01};

static void check_refusal(const ranksplit_matrix *matrix, const ranksplit_settings *settings,
                          ranksplit_error expected, const char *words) {
    ranksplit_result *result = NULL;
    ranksplit_message message;
    assert_int_equal(ranksplit_decompose(matrix, settings, &result, &message), expected);
    assert_null(result);
    if (strstr(message.text, words) == NULL) {
        fail_msg("'%s' lacks '%s'", message.text, words);
    }
    assert_int_equal(ranksplit_decompose(matrix, settings, &result, NULL), expected);
}

#define CHECK_BAD(which, field, value)                                                             \
    do {                                                                                           \
        ranksplit_matrix matrix = as_matrix(m);                                                    \
        ranksplit_settings settings = default_settings();                                          \
        (which).field = (value);                                                                   \
        check_refusal(&matrix, &settings, RANKSPLIT_ERROR_ARGUMENT, #field);                       \
    } while (0)

TEST(bad_arguments_are_named) {
    const grid m = plant(small, NULL);
    CHECK_BAD(matrix, data, NULL);
    CHECK_BAD(matrix, struct_size, 0);
    CHECK_BAD(matrix, type, 9);
    CHECK_BAD(matrix, stride, 3);
    CHECK_BAD(settings, tol, NAN);
    CHECK_BAD(settings, noise, -2);
    CHECK_BAD(settings, sparse_weight, INFINITY);
    CHECK_BAD(settings, dual_step, 2);
    CHECK_BAD(settings, max_iter, 0);
    CHECK_BAD(settings, threads, -1);
    CHECK_BAD(settings, scheme, 99);
    check_refusal(NULL, NULL, RANKSPLIT_ERROR_ARGUMENT, "NULL");
    ranksplit_matrix matrix = as_matrix(m);
    m.at[2 + 4 * small.rows] = -INFINITY;
    check_refusal(&matrix, NULL, RANKSPLIT_ERROR_INFINITE, "row 3, column 5");
    matrix.rows = matrix.cols = INT64_MAX / 2;
    check_refusal(&matrix, NULL, RANKSPLIT_ERROR_TOO_LARGE, "cannot be indexed");
    free(m.at);
}

TEST(settings_of_a_later_release_work_until_a_new_field_is_used) {
    struct {
        ranksplit_settings known;
        double added;
    } later = {.added = 5};
    ranksplit_default_settings(&later.known, sizeof later);
    assert_near(later.added, 0, 0);
    const grid m = plant(small, NULL);
    const ranksplit_matrix matrix = as_matrix(m);
    ranksplit_result *result = NULL;
    assert_int_equal(ranksplit_decompose(&matrix, &later.known, &result, NULL), RANKSPLIT_OK);
    ranksplit_result_free(result);
    later.added = 1;
    check_refusal(&matrix, &later.known, RANKSPLIT_ERROR_ARGUMENT, "lacks");
    free(m.at);
}

static int stop_at_three(const ranksplit_progress *progress, void *calls) {
    assert_int_equal(progress->iteration, ++*(int *)calls);
    return progress->iteration == 3;
}

TEST(a_cancelled_solve_still_has_a_proven_gap) {
    const grid m = plant(small, NULL);
    int calls = 0;
    ranksplit_settings settings = default_settings();
    settings.max_iter = 3;
    ranksplit_result *limited = solve(m, settings);
    settings.max_iter = 100;
    settings.progress = stop_at_three;
    settings.progress_context = &calls;
    ranksplit_result *cancelled = solve(m, settings);
    assert_int_equal(calls, 3);
    assert_int_equal(ranksplit_result_info(limited)->status, RANKSPLIT_MAX_ITERATIONS);
    assert_int_equal(ranksplit_result_info(cancelled)->status, RANKSPLIT_INTERRUPTED);
    assert_near(ranksplit_result_info(cancelled)->gap, ranksplit_result_info(limited)->gap, 0);
    ranksplit_result_free(limited);
    ranksplit_result_free(cancelled);
    free(m.at);
}

TEST(a_start_changes_the_path_but_not_the_optimum) {
    enum {
        ROWS = 90
    };
    const grid m = plant((recipe){ROWS, 30, 2, 0.05, 0.5, 0.002, .offset = 0.3}, NULL);
    double start[ROWS] = {NAN, INFINITY, 1e300, -0.2};
    ranksplit_settings settings = default_settings();
    ranksplit_result *cold = solve(m, settings);
    settings.start = start;
    ranksplit_result *guessed = solve(m, settings);
    const double ratio =
        ranksplit_result_info(guessed)->objective / ranksplit_result_info(cold)->objective;
    assert_near(ratio, 1, settings.tol);
    assert_true(ratio != 1);
    ranksplit_result_free(cold);
    ranksplit_result_free(guessed);
    free(m.at);
}

static void check_orthonormal(grid columns) {
    double values[16];
    singular_values(columns, values);
    assert_near(values[0], 1, 1e-8);
    assert_near(values[columns.cols - 1], 1, 1e-8);
}

TEST(factors_are_an_svd_of_l) {
    const grid m = plant(small, NULL);
    ranksplit_result *result = solve(m, default_settings());
    const int rank = (int)ranksplit_result_info(result)->rank;
    assert_in_range(rank, 3, 16);
    const grid u = new_grid(m.rows, rank), v = new_grid(m.cols, rank);
    double s[16];
    assert_int_equal(ranksplit_result_factors(result, u.at, s, v.at), RANKSPLIT_OK);
    check_orthonormal(u);
    check_orthonormal(v);
    const grid product = new_grid(m.rows, m.cols);
    for (int j = 0; j < rank; j++) {
        assert_true(s[j] > 0 && (j == 0 || s[j] <= s[j - 1]));
        for (int i = 0; i < grid_size(m); i++) {
            product.at[i] += u.at[i % m.rows + j * m.rows] * s[j] * v.at[i / m.rows + j * m.cols];
        }
    }
    assert_near(low_rank_error(result, product), 0, 1e-12);
    ranksplit_result_free(result);
    free(m.at);
    free(u.at);
    free(v.at);
    free(product.at);
}

TEST(any_block_is_a_piece_of_the_whole) {
    enum {
        STRIDE = 72
    };
    const grid m = plant(small, NULL);
    ranksplit_result *result = solve(m, default_settings());
    uint64_t seed = 1;
    for (int trial = 0; trial < 60; trial++) {
        const grid whole = read_part(result, trial % 3);
        static float out[STRIDE * STRIDE];
        ranksplit_block b = {sizeof b, out, RANKSPLIT_FLOAT, trial % 2, .stride = STRIDE};
        b.first_row = random_below(&seed, m.rows);
        b.first_col = random_below(&seed, m.cols);
        b.rows = 1 + random_below(&seed, m.rows - (int)b.first_row);
        b.cols = 1 + random_below(&seed, m.cols - (int)b.first_col);
        assert_int_equal(ranksplit_result_block(result, trial % 3, &b), RANKSPLIT_OK);
        for (int64_t i = 0; i < b.rows; i++) {
            for (int64_t j = 0; j < b.cols; j++) {
                assert_near(out[b.order ? i * STRIDE + j : i + j * STRIDE],
                            whole.at[b.first_row + i + (b.first_col + j) * m.rows], 1e-7);
            }
        }
        b.rows = m.rows - b.first_row + 1;
        assert_int_equal(ranksplit_result_block(result, trial % 3, &b), RANKSPLIT_ERROR_ARGUMENT);
        free(whole.at);
    }
    ranksplit_result_free(result);
    free(m.at);
}

TEST(a_solve_does_not_grow_past_the_memory_limit) {
    const grid m = plant((recipe){2000, 100, 60, 0.02, 0.1, 1e-4}, NULL);
    const ranksplit_matrix matrix = as_matrix(m);
    ranksplit_settings settings = default_settings();
    settings.noise = 1e-4;
    settings.tol = 0.01;
    assert_int_equal(ranksplit_memory_need(&matrix, &settings, 1, &settings.memory_limit),
                     RANKSPLIT_OK);
    check_refusal(&matrix, &settings, RANKSPLIT_ERROR_MEMORY, "memory limit");
    assert_int_equal(ranksplit_memory_need(&matrix, &settings, 100, &settings.memory_limit),
                     RANKSPLIT_OK);
    ranksplit_result_free(solve(m, settings));
    free(m.at);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(bad_arguments_are_named),
        cmocka_unit_test(settings_of_a_later_release_work_until_a_new_field_is_used),
        cmocka_unit_test(a_cancelled_solve_still_has_a_proven_gap),
        cmocka_unit_test(a_start_changes_the_path_but_not_the_optimum),
        cmocka_unit_test(factors_are_an_svd_of_l),
        cmocka_unit_test(any_block_is_a_piece_of_the_whole),
        cmocka_unit_test(a_solve_does_not_grow_past_the_memory_limit),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
