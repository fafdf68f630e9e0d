/* decompose's jacobi and proximal schemes, which run on the engine, against the grouped one. */
#include "admm/problems.h"

enum {
    ROWS = 24,
    COLS = 16
};

/* Rank 2 with entries around 0, outliers and noise. */
static void make_matrix(double *m, int with_holes) {
    double u[2][ROWS], v[2][COLS];
    uint64_t seed = 10;
    for (int k = 0; k < 2; k++) {
        draw(&seed, ROWS, u[k]);
        draw(&seed, COLS, v[k]);
    }
    draw(&seed, ROWS * COLS, m);
    for (int i = 0; i < ROWS * COLS; i++) {
        m[i] = 0.02 * m[i] + (1 + u[0][i % ROWS]) * (1 + v[0][i / ROWS]) +
               u[1][i % ROWS] * v[1][i / ROWS] + (random_below(&seed, 15) == 0 ? 5 : 0);
        m[i] = with_holes && i % 13 == 0 ? NAN : m[i];
    }
}

static ranksplit_info decompose(const ranksplit_matrix *matrix, const ranksplit_settings *settings,
                                double *low_rank) {
    ranksplit_result *result = NULL;
    assert_int_equal(ranksplit_decompose(matrix, settings, &result, NULL), RANKSPLIT_OK);
    ranksplit_block block = {.struct_size = sizeof block,
                             .type = RANKSPLIT_DOUBLE,
                             .rows = matrix->rows,
                             .cols = matrix->cols};
    block.data = low_rank;
    assert_int_equal(ranksplit_result_block(result, RANKSPLIT_LOW_RANK, &block), RANKSPLIT_OK);
    const ranksplit_info info = *ranksplit_result_info(result);
    ranksplit_result_free(result);
    assert_int_equal(info.status, RANKSPLIT_CONVERGED);
    return info;
}

TEST(all_schemes_reach_the_same_optimum) {
    double m[ROWS * COLS], expected[ROWS * COLS], found[ROWS * COLS];
    for (int variant = 0; variant < 8; variant++) {
        make_matrix(m, variant & 1);
        const ranksplit_matrix matrix = column_major(m, ROWS, COLS);
        ranksplit_settings settings;
        ranksplit_default_settings(&settings, sizeof settings);
        settings.threads = 1;
        settings.nonneg = variant & 2;
        settings.noise = variant & 4 ? 0 : 0.02;
        settings.max_iter = 20000;
        const ranksplit_info grouped = decompose(&matrix, &settings, expected);
        for (int jacobi = 0; jacobi <= 1; jacobi++) {
            settings.scheme = jacobi ? RANKSPLIT_SCHEME_JACOBI : RANKSPLIT_SCHEME_PROXIMAL;
            const ranksplit_info info = decompose(&matrix, &settings, found);
            assert_int_equal(info.scheme, settings.scheme);
            assert_optimum(info.objective, grouped.objective);
            assert_true(info.lower_bound <= grouped.objective);
            for (int i = 0; i < ROWS * COLS; i++) {
                assert_near(found[i], expected[i], 0.02);
            }
        }
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(all_schemes_reach_the_same_optimum)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
