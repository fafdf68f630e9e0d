/* Rows that are split by the model of a convex solve, against that solve and the planted truth. */
#include "clip.h"

enum {
    ROWS = 120,
    COLS = 40,
    RANK = 3,
    SIZE = ROWS * COLS
};

static double truth[SIZE];
static double data[SIZE];
static double parts[3][SIZE];

/* Every table has the same row space. One entry in 20 is an outlier, and one in 25 is missing. */
static ranksplit_matrix draw_table(int64_t rows, double noise, uint64_t seed) {
    for (int64_t i = 0; i < rows; i++) {
        uint64_t basis_seed = 99;
        double weights[RANK];
        for (int k = 0; k < RANK; k++) {
            weights[k] = 100 * gaussian(&seed);
        }
        for (int64_t at = i * COLS; at < (i + 1) * COLS; at++) {
            truth[at] = 0;
            for (int k = 0; k < RANK; k++) {
                truth[at] += weights[k] * gaussian(&basis_seed);
            }
            const int lot = random_below(&seed, 100);
            data[at] = lot < 4 ? NAN : truth[at] + (lot < 9 ? 2000 : noise) * gaussian(&seed);
        }
    }
    return (ranksplit_matrix){
        sizeof(ranksplit_matrix), data, RANKSPLIT_DOUBLE, RANKSPLIT_ROW_MAJOR, rows, COLS, 0, NULL};
}

static ranksplit_result *solve(const ranksplit_matrix *table, double noise) {
    ranksplit_settings settings;
    ranksplit_default_settings(&settings, sizeof settings);
    settings.noise = noise;
    settings.tol = noise > 0 ? 1e-11 : 1e-7;
    settings.threads = 1;
    ranksplit_result *result = NULL;
    assert_int_equal(ranksplit_decompose(table, &settings, &result, NULL), RANKSPLIT_OK);
    return result;
}

static void split_with(const ranksplit_result *result, const ranksplit_matrix *table) {
    ranksplit_model *model = NULL;
    assert_int_equal(ranksplit_model_create(result, NULL, &model, NULL), RANKSPLIT_OK);
    split(model, table, 1,
          (ranksplit_parts){.low_rank = parts[0], .sparse = parts[1], .noise = parts[2]});
    ranksplit_model_free(model);
}

/* The solver reaches the same optimum by another method, on all rows at once. */
TEST(the_rows_of_a_solve_get_their_own_parts_back) {
    static double solved[SIZE];
    const int64_t heights[] = {ROWS, COLS / 2};
    for (int h = 0; h < 2; h++) {
        const ranksplit_matrix table = draw_table(heights[h], 3, 1);
        ranksplit_result *result = solve(&table, 3);
        split_with(result, &table);
        const ranksplit_block block = {sizeof block,       solved,
                                       RANKSPLIT_DOUBLE,   RANKSPLIT_ROW_MAJOR,
                                       .rows = table.rows, .cols = COLS};
        for (int part = 0; part < 3; part++) {
            assert_int_equal(ranksplit_result_block(result, part, &block), RANKSPLIT_OK);
            for (int64_t i = 0; i < table.rows * COLS; i++) {
                assert_near(parts[part][i], solved[i], 0.02);
            }
        }
        ranksplit_result_free(result);
    }
}

TEST(new_rows_are_recovered_exactly_without_noise) {
    ranksplit_matrix table = draw_table(ROWS, 0, 2);
    ranksplit_result *result = solve(&table, 0);
    table = draw_table(ROWS, 0, 3);
    data[5] = 1e300;
    split_with(result, &table);
    for (int i = 0; i < SIZE; i++) {
        assert_near(parts[0][i], truth[i], 0.01);
        assert_near(parts[1][i], isnan(data[i]) ? 0 : data[i] - truth[i], 0.01);
        assert_near(parts[2][i], 0, 0);
    }
    ranksplit_result_free(result);
}

TEST(nothing_known_gives_zeros) {
    ranksplit_matrix table = draw_table(ROWS, 3, 4);
    for (int model_is_empty = 0; model_is_empty < 2; model_is_empty++) {
        ranksplit_result *result = solve(&table, 3);
        for (int i = 0; i < SIZE; i++) {
            data[i] = i < COLS ? NAN : 0;
        }
        split_with(result, &table);
        for (int i = 0; i < 3 * SIZE; i++) {
            assert_near(parts[i / SIZE][i % SIZE], 0, 0);
        }
        ranksplit_result_free(result);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_rows_of_a_solve_get_their_own_parts_back),
        cmocka_unit_test(new_rows_are_recovered_exactly_without_noise),
        cmocka_unit_test(nothing_known_gives_zeros)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
