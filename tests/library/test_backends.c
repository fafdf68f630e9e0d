/* The cpu back end against the reference. */
#include "fixtures.h"

enum {
    STEPS = 12
};

static int record(const ranksplit_progress *progress, void *history) {
    ((ranksplit_progress *)history)[progress->iteration - 1] = *progress;
    return 0;
}

static ranksplit_result *trace(grid m, ranksplit_settings settings, ranksplit_progress *history) {
    settings.tol = 1e-14;
    settings.max_iter = STEPS;
    settings.full_spectrum = 1;
    settings.certify_every_iteration = 1;
    settings.progress = record;
    settings.progress_context = history;
    return solve(m, settings);
}

static void compare_iterates(grid m, ranksplit_settings settings) {
    ranksplit_progress expected[STEPS] = {0};
    settings.backend = RANKSPLIT_BACKEND_REFERENCE;
    ranksplit_result *reference = trace(m, settings, expected);
    const grid l = read_part(reference, RANKSPLIT_LOW_RANK);
    settings.backend = RANKSPLIT_BACKEND_CPU;
    for (int variant = 0; variant < 2 * (int)ranksplit_best_instruction_set(); variant++) {
        const bool single = variant % 2 == 0;
        const double tolerance = single ? 3e-3 : 1e-8;
        settings.instruction_set = RANKSPLIT_ISA_PORTABLE + variant / 2;
        settings.precision = single ? RANKSPLIT_PRECISION_SINGLE : RANKSPLIT_PRECISION_DOUBLE;
        ranksplit_progress found[STEPS] = {0};
        ranksplit_result *result = trace(m, settings, found);
        assert_int_equal(ranksplit_result_info(result)->instruction_set, settings.instruction_set);
        for (int step = 0; step < STEPS; step++) {
            assert_int_equal(found[step].iteration, step + 1);
            assert_near(found[step].rank, expected[step].rank, single);
            assert_near(found[step].objective / expected[step].objective, 1, tolerance);
            assert_near(found[step].penalty / expected[step].penalty, 1, 10 * tolerance);
            assert_near(found[step].gap, expected[step].gap, tolerance);
            assert_near(found[step].residual, expected[step].residual, tolerance);
        }
        assert_near(low_rank_error(result, l), 0, tolerance);
        ranksplit_result_free(result);
    }
    ranksplit_result_free(reference);
    free(l.at);
}

TEST(iterates_agree_on_every_instruction_set) {
    static const int sizes[][2] = {{13, 7}, {67, 33}, {19, 131}};
    for (int variant = 0; variant < 8 * COUNT(sizes); variant++) {
        const int *size = sizes[variant / 8];
        const grid m = plant((recipe){size[0], size[1], 3, 0.1, 0.2, 0.002,
                                      .missing_share = (variant + variant / 8) % 3 == 0 ? 0.1 : 0,
                                      .offset = 0.02, .seed = variant},
                             NULL);
        ranksplit_settings settings = default_settings();
        settings.scheme = variant & 1 ? RANKSPLIT_SCHEME_GAUSS_SEIDEL : RANKSPLIT_SCHEME_GROUPED;
        settings.nonneg = variant & 2;
        settings.noise = variant & 4 ? 0 : 0.002;
        settings.dual_step = variant % 5 == 0 ? 0.7 : 1;
        compare_iterates(m, settings);
        free(m.at);
    }
}

TEST(iterates_agree_past_one_block_of_columns) {
    const grid m = plant((recipe){101, 99, 3, 0.1, 0.2, 0.002, .offset = 0.02}, NULL);
    ranksplit_settings settings = default_settings();
    settings.noise = 0.002;
    settings.nonneg = 1;
    compare_iterates(m, settings);
    free(m.at);
}

TEST(a_tracked_subspace_reaches_the_optimum_of_the_reference) {
    const grid m = plant((recipe){120, 80, 40, 0.05, 0.3, 0.001}, NULL);
    ranksplit_settings settings = default_settings();
    settings.noise = 0.001;
    settings.tol = 1e-6;
    ranksplit_result *tracked = solve(m, settings);
    settings.backend = RANKSPLIT_BACKEND_REFERENCE;
    ranksplit_result *reference = solve(m, settings);
    const ranksplit_info *found = ranksplit_result_info(tracked);
    assert_int_equal(found->status, RANKSPLIT_CONVERGED);
    assert_true(found->rank > 32);
    assert_near(found->objective / ranksplit_result_info(reference)->objective, 1, 1e-6);
    ranksplit_result_free(tracked);
    ranksplit_result_free(reference);
    free(m.at);
}

/* Tall enough for updates to measure only a sample of tiles. */
TEST(the_same_threads_give_the_same_bits) {
    const grid m = plant((recipe){26001, 12, 2, 0.05, 1e-3, 1e-5}, NULL);
    ranksplit_settings settings = default_settings();
    settings.tol = 1e-3;
    for (settings.threads = 1; settings.threads <= 3; settings.threads++) {
        ranksplit_result *first = solve(m, settings);
        ranksplit_result *second = solve(m, settings);
        const grid l = read_part(first, RANKSPLIT_LOW_RANK);
        assert_int_equal(ranksplit_result_info(first)->status, RANKSPLIT_CONVERGED);
        assert_near(low_rank_error(second, l), 0, 0);
        free(l.at);
        ranksplit_result_free(first);
        ranksplit_result_free(second);
    }
    free(m.at);
}

TEST(a_slim_matrix_gives_the_same_bits_on_any_threads) {
    const grid m = plant((recipe){3000, 64, 20, 0.05, 1e-3, 1e-5}, NULL);
    ranksplit_settings settings = default_settings();
    settings.tol = 1e-3;
    settings.precision = RANKSPLIT_PRECISION_SINGLE;
    settings.threads = 1;
    ranksplit_result *alone = solve(m, settings);
    const grid l = read_part(alone, RANKSPLIT_LOW_RANK);
    for (settings.threads = 2; settings.threads <= 11; settings.threads += 3) {
        ranksplit_result *shared = solve(m, settings);
        assert_near(low_rank_error(shared, l), 0, 0);
        ranksplit_result_free(shared);
    }
    ranksplit_result_free(alone);
    free(l.at);
    free(m.at);
}

/* A scene with objects, at some multiple of 8-bit contrast and noise, above an offset. */
static void compare_with_double(double gain, double offset,
                                ranksplit_precision expected_precision) {
    const grid m = plant((recipe){2000, 60, 3, 0.05, 100, 2, .offset = 130}, NULL);
    uint16_t *levels = malloc(grid_size(m) * sizeof *levels);
    assert_non_null(levels);
    for (int i = 0; i < grid_size(m); i++) {
        const int frame = i / m.rows;
        levels[i] = (uint16_t)lrint(offset + gain * (m.at[i] + 15 * sin(i % m.rows) * cos(frame)));
    }
    ranksplit_matrix matrix = as_matrix(m);
    matrix.data = levels;
    matrix.type = RANKSPLIT_UINT16;
    ranksplit_settings settings = default_settings();
    settings.tol = 1e-4;
    ranksplit_result *chosen = solve_matrix(matrix, settings);
    settings.tol = 1e-7;
    ranksplit_result *fine = solve_matrix(matrix, settings);
    const ranksplit_info *found = ranksplit_result_info(chosen);
    const ranksplit_info *expected = ranksplit_result_info(fine);
    assert_int_equal(found->precision, expected_precision);
    assert_int_equal(expected->precision, RANKSPLIT_PRECISION_DOUBLE);
    assert_int_equal(found->status, RANKSPLIT_CONVERGED);
    assert_int_equal(expected->status, RANKSPLIT_CONVERGED);
    assert_near(found->objective / expected->objective, 1, 1e-4);
    const grid l = read_part(fine, RANKSPLIT_LOW_RANK);
    const double error_in_levels = low_rank_error(chosen, l) * (offset + 130 * gain);
    assert_near(error_in_levels, 0, 0.2 * gain); /* a tenth of the noise */
    ranksplit_result_free(chosen);
    ranksplit_result_free(fine);
    free(l.at);
    free(levels);
    free(m.at);
}

TEST(sixteen_bits_take_single_precision_unless_they_are_too_faint) {
    compare_with_double(250, 0, RANKSPLIT_PRECISION_SINGLE);
    compare_with_double(1, 1000, RANKSPLIT_PRECISION_SINGLE);
    compare_with_double(0.15, 60000, RANKSPLIT_PRECISION_DOUBLE);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(iterates_agree_on_every_instruction_set),
        cmocka_unit_test(iterates_agree_past_one_block_of_columns),
        cmocka_unit_test(a_tracked_subspace_reaches_the_optimum_of_the_reference),
        cmocka_unit_test(the_same_threads_give_the_same_bits),
        cmocka_unit_test(a_slim_matrix_gives_the_same_bits_on_any_threads),
        cmocka_unit_test(sixteen_bits_take_single_precision_unless_they_are_too_faint),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
