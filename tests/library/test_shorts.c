/* Updates in 16-bit integers against updates in floats, on each instruction set that has both. */
#include "fixtures.h"
#include "src/backend/cpu/shorts.h"

enum {
    STEPS = 8
};

/* The linker sends the back end's calls through these, so that a test can forbid and count shorts.
 */
static bool forbids_shorts;
static int short_updates;

const rs_short_kernels *
real_choose(const rs_problem *problem) __asm__("__real_rs_short_kernels_for");
const rs_short_kernels *
wrapped_choose(const rs_problem *problem) __asm__("__wrap_rs_short_kernels_for");
rs_short_operands real_round(const rs_subspace *subspace,
                             void *memory) __asm__("__real_rs_round_operands");
rs_short_operands wrapped_round(const rs_subspace *subspace,
                                void *memory) __asm__("__wrap_rs_round_operands");

const rs_short_kernels *wrapped_choose(const rs_problem *problem) {
    return forbids_shorts ? NULL : real_choose(problem);
}

rs_short_operands wrapped_round(const rs_subspace *subspace, void *memory) {
    short_updates++;
    return real_round(subspace, memory);
}

static ranksplit_result *solve_in(bool shorts, grid m, ranksplit_settings settings) {
    forbids_shorts = !shorts;
    short_updates = 0;
    settings.precision = RANKSPLIT_PRECISION_SINGLE;
    return solve(m, settings);
}

static bool has_shorts(ranksplit_instruction_set set) {
    const rs_problem problem = {
        .matrix.cols = 100, .objective.grouped = true, .single = true, .instruction_set = set};
    return set <= ranksplit_best_instruction_set() && real_choose(&problem) != NULL;
}

/* Compares L after a few steps, where an error in a product would not have healed yet. */
static void compare_early_iterates(grid m, ranksplit_settings settings) {
    if (!has_shorts(RANKSPLIT_ISA_AVX2)) {
        skip();
    }
    settings.max_iter = STEPS;
    settings.tol = 1e-9;
    for (int set = RANKSPLIT_ISA_AVX2; has_shorts(set); set++) {
        settings.instruction_set = set;
        ranksplit_result *floats = solve_in(false, m, settings);
        assert_int_equal(short_updates, 0);
        ranksplit_result *shorts = solve_in(true, m, settings);
        assert_int_equal(short_updates, STEPS);
        const grid l = read_part(floats, RANKSPLIT_LOW_RANK);
        assert_near(low_rank_error(shorts, l), 0, 1e-3);
        assert_near(ranksplit_result_info(shorts)->objective /
                        ranksplit_result_info(floats)->objective,
                    1, 2e-4);
        free(l.at);
        ranksplit_result_free(floats);
        ranksplit_result_free(shorts);
    }
}

/* The sizes leave odd and partial blocks, tiles and bands. */
TEST(early_iterates_agree_with_floats) {
    static const int sizes[][3] = {{70, 49, 3}, {131, 97, 5}, {300, 203, 40}, {111, 63, 30}};
    for (int variant = 0; variant < 2 * COUNT(sizes); variant++) {
        const int *size = sizes[variant / 2];
        const grid m = plant((recipe){size[0], size[1], size[2], 0.1, 0.2, 0.002,
                                      .missing_share = variant % 3 == 0 ? 0.1 : 0,
                                      .offset = variant % 2 ? 0.5 : 0, .seed = variant},
                             NULL);
        ranksplit_settings settings = default_settings();
        settings.nonneg = variant % 2;
        settings.noise = variant % 4 == 3 ? 0 : 0.002;
        settings.threads = 1 + variant % 3;
        compare_early_iterates(m, settings);
        free(m.at);
    }
}

/* Every entry is as far from its baseline as any, and the signs follow a singular vector. */
TEST(sums_of_full_range_entries_do_not_overflow) {
    const grid m = plant((recipe){256, 192, 1, 0.002, 0.5, 0.002}, NULL);
    for (int i = 0; i < grid_size(m); i++) {
        m.at[i] += (i + i / m.rows) % 2 ? 1 : -1;
    }
    const double baseline[256] = {0};
    ranksplit_settings settings = default_settings();
    settings.noise = 0;
    settings.start = baseline;
    settings.penalty = 0.05;
    compare_early_iterates(m, settings);
    free(m.at);
}

TEST(a_fine_tolerance_ends_in_floats_at_the_optimum_of_the_reference) {
    if (!has_shorts(ranksplit_best_instruction_set())) {
        skip();
    }
    const grid m = plant((recipe){150, 100, 5, 0.05, 0.3}, NULL);
    ranksplit_settings settings = default_settings();
    settings.noise = 0;
    ranksplit_result *result = solve_in(true, m, settings);
    const ranksplit_info *found = ranksplit_result_info(result);
    assert_int_equal(found->status, RANKSPLIT_CONVERGED);
    assert_in_range(short_updates, 3, found->iterations - 1);

    settings.backend = RANKSPLIT_BACKEND_REFERENCE;
    settings.tol = 1e-8;
    ranksplit_result *reference = solve(m, settings);
    const double optimum = ranksplit_result_info(reference)->objective;
    assert_near(found->objective / optimum, 1, 1e-5);
    assert_true(found->lower_bound <= optimum * (1 + 1e-6));
    ranksplit_result_free(result);
    ranksplit_result_free(reference);
    free(m.at);
}

TEST(the_objective_after_a_short_update_is_that_of_the_parts) {
    if (!has_shorts(ranksplit_best_instruction_set())) {
        skip();
    }
    const grid m = plant((recipe){150, 100, 5, 0.05, 0.3, 0.002, .offset = 0.5}, NULL);
    ranksplit_settings settings = default_settings();
    settings.noise = 0;
    settings.max_iter = STEPS;
    ranksplit_result *result = solve_in(true, m, settings);
    assert_int_equal(short_updates, STEPS);
    const grid l = read_part(result, RANKSPLIT_LOW_RANK);
    double values[100];
    singular_values(l, values);
    double objective = 0;
    for (int i = 0; i < grid_size(m); i++) {
        objective += (i < m.cols ? values[i] : 0) + fabs(m.at[i] - l.at[i]) / sqrt(m.rows);
    }
    assert_near(ranksplit_result_info(result)->objective / objective, 1, 3e-6);
    ranksplit_result_free(result);
    free(l.at);
    free(m.at);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(early_iterates_agree_with_floats),
        cmocka_unit_test(sums_of_full_range_entries_do_not_overflow),
        cmocka_unit_test(a_fine_tolerance_ends_in_floats_at_the_optimum_of_the_reference),
        cmocka_unit_test(the_objective_after_a_short_update_is_that_of_the_parts),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
