/* Planted problems, whose answer is known. */
#include "fixtures.h"

static void check_exact_recovery(recipe r, double noise, double tol) {
    grid l;
    const grid m = plant(r, &l);
    ranksplit_settings settings = default_settings();
    settings.noise = noise;
    settings.tol = tol;
    ranksplit_result *result = solve(m, settings);
    const ranksplit_info *info = ranksplit_result_info(result);
    const double error = low_rank_error(result, l);
    print_message("%d x %d, %g%% outliers: rank %d, error %.1e, %d iterations\n", r.rows, r.cols,
                  100 * r.outlier_share, (int)info->rank, error, (int)info->iterations);
    assert_int_equal(info->status, RANKSPLIT_CONVERGED);
    assert_int_equal(info->rank, r.rank);
    assert_near(info->noise, 0, 0);
    assert_near(error, 0, 100 * tol);
    assert_near(info->sparse_share * (1 - r.missing_share), r.outlier_share, 0.005);
    ranksplit_result_free(result);
    free(m.at);
    free(l.at);
}

/* Candes, Li, Ma and Wright, "Robust principal component analysis?", Table I. */
TEST(the_published_table_is_reproduced) {
#ifdef __SANITIZE_ADDRESS__
    const int largest = 500;
#else
    const int largest = 1000;
#endif
    for (int n = 500; n <= largest; n *= 2) {
        check_exact_recovery((recipe){n, n, n / 20, 0.05, 1, .seed = 1}, 0, 1e-7);
        check_exact_recovery((recipe){n, n, n / 20, 0.10, 1, .seed = 2}, 0, 1e-7);
    }
}

TEST(data_without_noise_is_recognised_and_recovered) {
    check_exact_recovery((recipe){200, 200, 10, 0.1, 1, .seed = 3}, RANKSPLIT_ESTIMATE_NOISE, 1e-7);
    check_exact_recovery((recipe){100, 900, 3, 0.05, 0.02, .seed = 4}, RANKSPLIT_ESTIMATE_NOISE,
                         1e-7);
    check_exact_recovery((recipe){300, 200, 4, 0.03, 1, 0, 0.2, .seed = 5},
                         RANKSPLIT_ESTIMATE_NOISE, 1e-7);
}

TEST(noise_is_estimated_over_four_decades) {
    const recipe recipes[] = {{200, 200, 10, 0.05, 1},
                              {200, 200, 10, 0.25, 0.15},
                              {240, 180, 24, 0.05, 1, .offset = 0.2},
                              {1500, 40, 3, 0.05, 0.02},
                              {150, 300, 5, 0.05, 1, .missing_share = 0.3}};
    for (int kind = 0; kind < COUNT(recipes); kind++) {
        for (int decade = 0; decade <= 4; decade++) {
            recipe r = recipes[kind];
            const double signal = sqrt(r.rank) / fmax(r.rows, r.cols);
            r.noise = 0.3 * signal * pow(10, -decade);
            r.seed = 10 * kind + decade;
            const grid m = plant(r, NULL);
            ranksplit_settings settings = default_settings();
            settings.max_iter = 1;
            ranksplit_result *result = solve(m, settings);
            assert_near(log(ranksplit_result_info(result)->noise / r.noise), 0, log(1.5));
            ranksplit_result_free(result);
            free(m.at);
        }
    }
}

/* As in compressed video: most pixels repeat exactly, so the median difference is 0. */
TEST(repeated_pixels_still_have_noise) {
    const grid m = new_grid(2000, 60);
    uint64_t seed = 6;
    for (int i = 0; i < grid_size(m); i++) {
        const int flicker = uniform(&seed) < 0.3 ? 2 * random_below(&seed, 2) - 1 : 0;
        m.at[i] = 40 + i % m.rows * 7 % 150 + flicker;
    }
    ranksplit_result *result = solve(m, default_settings());
    assert_near(log(ranksplit_result_info(result)->noise / sqrt(0.3)), 0, log(1.5));
    assert_int_equal(ranksplit_result_info(result)->rank, 1);
    ranksplit_result_free(result);
    free(m.at);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_published_table_is_reproduced),
        cmocka_unit_test(data_without_noise_is_recognised_and_recovered),
        cmocka_unit_test(noise_is_estimated_over_four_decades),
        cmocka_unit_test(repeated_pixels_still_have_noise),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
