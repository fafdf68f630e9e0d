/* Matrices that make other solvers divide by zero. */
#include "fixtures.h"

/* Solves in every way, and checks that the parts are finite and add up. Frees m. */
static void check_parts(grid m, double expected_objective) {
    for (int variant = 0; variant < 12; variant++) {
        ranksplit_settings settings = default_settings();
        settings.backend = variant % 3 == 0 ? RANKSPLIT_BACKEND_REFERENCE : RANKSPLIT_BACKEND_CPU;
        settings.precision =
            variant % 3 == 1 ? RANKSPLIT_PRECISION_SINGLE : RANKSPLIT_PRECISION_DOUBLE;
        settings.scheme = variant & 1 ? RANKSPLIT_SCHEME_GAUSS_SEIDEL : RANKSPLIT_SCHEME_GROUPED;
        settings.nonneg = variant >= 6;
        settings.tol = 1e-4;
        ranksplit_result *result = solve(m, settings);
        const ranksplit_info *info = ranksplit_result_info(result);
        assert_int_equal(info->status, RANKSPLIT_CONVERGED);
        if (!isnan(expected_objective)) {
            assert_near(info->objective, expected_objective, 2e-4 * expected_objective);
        }
        const grid l = read_part(result, RANKSPLIT_LOW_RANK);
        const grid s = read_part(result, RANKSPLIT_SPARSE);
        const grid z = read_part(result, RANKSPLIT_NOISE);
        for (int i = 0; i < grid_size(m); i++) {
            const double expected = isnan(m.at[i]) ? l.at[i] : m.at[i];
            assert_near(l.at[i] + s.at[i] + z.at[i], expected, 1e-12 * info->objective);
        }
        free(l.at);
        free(s.at);
        free(z.at);
        ranksplit_result_free(result);
    }
    free(m.at);
}

static grid constant(int rows, int cols, double value) {
    const grid m = new_grid(rows, cols);
    for (int i = 0; i < grid_size(m); i++) {
        m.at[i] = value;
    }
    return m;
}

TEST(zero_constant_and_all_missing) {
    check_parts(constant(30, 20, 0), 0);
    check_parts(constant(30, 20, NAN), 0);
    check_parts(constant(30, 20, 7), 7 * sqrt(600));
    check_parts(constant(20, 30, 1e-30), 1e-30 * sqrt(600));
    check_parts(constant(20, 30, 1e30), 1e30 * sqrt(600));
}

/* ||x||_1 / sqrt(n) <= ||x||_2, so all of a vector goes to S. */
TEST(one_row_column_or_entry) {
    check_parts(constant(1, 1, 3), 3);
    for (int turned = 0; turned < 2; turned++) {
        const grid m = turned ? new_grid(1, 100) : new_grid(100, 1);
        for (int i = 0; i < 100; i++) {
            m.at[i] = i;
        }
        check_parts(m, 4950 / 10.0);
    }
}

TEST(a_single_spike) {
    const grid m = new_grid(25, 16);
    m.at[77] = 10;
    check_parts(m, 10 / 5.0);
}

TEST(a_missing_row_and_column) {
    const grid m = plant((recipe){40, 30, 2, 0.05, 0.3, 0.002, .offset = 0.2}, NULL);
    for (int i = 0; i < grid_size(m); i++) {
        m.at[i] = i % m.rows == 5 || i / m.rows == 9 ? NAN : m.at[i];
    }
    check_parts(m, NAN);
}

TEST(far_wider_than_tall) {
    check_parts(plant((recipe){3, 2000, 1, 0.02, 0.01, 1e-5, .offset = 0.01}, NULL), NAN);
}

TEST(the_memory_estimate_has_no_square_of_the_height) {
    const ranksplit_matrix shape = {
        .struct_size = sizeof shape, .type = RANKSPLIT_DOUBLE, .rows = 500000, .cols = 375};
    uint64_t bytes = 0;
    assert_int_equal(ranksplit_memory_need(&shape, NULL, 375, &bytes), RANKSPLIT_OK);
    assert_in_range(bytes, 500000ULL * 375 * 8, 500000ULL * 375 * 18);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(zero_constant_and_all_missing),
        cmocka_unit_test(one_row_column_or_entry),
        cmocka_unit_test(a_single_spike),
        cmocka_unit_test(a_missing_row_and_column),
        cmocka_unit_test(far_wider_than_tall),
        cmocka_unit_test(the_memory_estimate_has_no_square_of_the_height),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
