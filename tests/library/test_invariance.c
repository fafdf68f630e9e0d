/* Scaling, transposing or storing M otherwise does the same to the result, and nothing else. */
#include "fixtures.h"

static void check_same(ranksplit_matrix matrix, ranksplit_settings settings,
                       const ranksplit_result *original, grid expected, double scale) {
    ranksplit_result *result = solve_matrix(matrix, settings);
    const ranksplit_info *found = ranksplit_result_info(result);
    const ranksplit_info *wanted = ranksplit_result_info(original);
    assert_int_equal(found->status, RANKSPLIT_CONVERGED);
    assert_int_equal(found->iterations, wanted->iterations);
    assert_int_equal(found->rank, wanted->rank);
    assert_near(found->noise / scale, wanted->noise, 1e-8 * wanted->noise);
    assert_near(found->objective / scale / wanted->objective, 1, 1e-8);
    assert_near(low_rank_error(result, expected), 0, 1e-8);
    ranksplit_result_free(result);
}

TEST(scale_only_scales) {
    const double scales[] = {1e-300, 1e-30, 0.37, 255, 1e30, 1e300};
    for (int trial = 0; trial < COUNT(scales); trial++) {
        const grid m =
            plant((recipe){70, 50, 3, 0.05, 0.5, trial % 2 ? 0 : 0.002, 0.05, 0.1, trial}, NULL);
        ranksplit_settings settings = default_settings();
        settings.nonneg = trial % 3 == 0;
        ranksplit_result *original = solve(m, settings);
        const grid l = read_part(original, RANKSPLIT_LOW_RANK);
        for (int i = 0; i < grid_size(m); i++) {
            m.at[i] *= scales[trial];
            l.at[i] *= scales[trial];
        }
        check_same(as_matrix(m), settings, original, l, scales[trial]);
        ranksplit_result_free(original);
        free(m.at);
        free(l.at);
    }
}

TEST(transposition_only_transposes) {
    for (int cols = 30; cols <= 90; cols += 30) {
        const grid m = plant((recipe){60, cols, 3, 0.05, 0.5, 0.002, 0.05}, NULL);
        ranksplit_result *original = solve(m, default_settings());
        const grid l = read_part(original, RANKSPLIT_LOW_RANK);
        const grid turned_m = transposed(m);
        const grid turned_l = transposed(l);
        check_same(as_matrix(turned_m), default_settings(), original, turned_l, 1);
        ranksplit_result_free(original);
        free(m.at);
        free(l.at);
        free(turned_m.at);
        free(turned_l.at);
    }
}

TEST(type_order_and_stride_change_nothing) {
    enum {
        ROWS = 150,
        COLS = 21,
        STRIDE = 153
    };
    static uint8_t bytes[STRIDE * STRIDE];
    static uint16_t words[STRIDE * STRIDE];
    static float floats[STRIDE * STRIDE];
    static double doubles[STRIDE * STRIDE];
    const void *arrays[] = {bytes, words, floats, doubles};
    const grid m = plant((recipe){ROWS, COLS, 2, 0.05, 0.04, 0.001, .offset = 0.1}, NULL);
    for (int i = 0; i < grid_size(m); i++) {
        m.at[i] = round(1000 * m.at[i]);
    }
    ranksplit_settings settings = default_settings();
    settings.precision = RANKSPLIT_PRECISION_DOUBLE;
    ranksplit_result *original = solve(m, settings);
    const grid l = read_part(original, RANKSPLIT_LOW_RANK);
    for (int variant = 0; variant < 8; variant++) {
        const bool by_row = variant >= 4;
        for (int i = 0; i < grid_size(m); i++) {
            const int place = by_row ? i % ROWS * STRIDE + i / ROWS : i % ROWS + i / ROWS * STRIDE;
            words[place] = bytes[place] = (uint8_t)m.at[i];
            doubles[place] = floats[place] = (float)m.at[i];
        }
        const ranksplit_matrix matrix = {
            sizeof matrix, arrays[variant % 4], variant % 4, by_row, ROWS, COLS, STRIDE};
        check_same(matrix, settings, original, l, 1);
    }
    ranksplit_result_free(original);
    free(m.at);
    free(l.at);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(scale_only_scales),
        cmocka_unit_test(transposition_only_transposes),
        cmocka_unit_test(type_order_and_stride_change_nothing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
