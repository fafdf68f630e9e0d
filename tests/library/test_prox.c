#include "fixtures.h"
#include "kernels/entry.h"

TEST(each_prox_matches_its_closed_form) {
    uint64_t seed = 1;
    for (int trial = 0; trial < 1000; trial++) {
        const double value = 6 * uniform(&seed) - 3;
        const double level = trial == 0 ? 0 : 2 * uniform(&seed);
        assert_near(rs_soft_threshold(value, level), copysign(fmax(fabs(value) - level, 0), value),
                    1e-15);
        assert_near(rs_clip(value, level), copysign(fmin(fabs(value), level), value), 0);
        assert_near(rs_project_nonnegative(value), (value + fabs(value)) / 2, 0);
        /* The slope of x^2 / (2 width) + (x - value)^2 / 2, times the width, is 0. */
        const double x = rs_frobenius_prox(value, level);
        assert_near(x + level * (x - value), 0, 1e-14);
    }
}

static double huber(double misfit, double rho, double mu) {
    const double size = fabs(misfit);
    return size < rho * mu ? size * size / (2 * mu) : rho * size - rho * rho * mu / 2;
}

/* The joint step over S, Z and C is the prox of the Huber loss on C >= 0: no other C does better.
 */
TEST(the_grouped_step_is_a_minimiser) {
    uint64_t seed = 2;
    for (int trial = 0; trial < 400; trial++) {
        const double beta = 0.1 + 3 * uniform(&seed);
        const double mu = trial % 3 == 0 ? 0 : uniform(&seed);
        const rs_objective objective = {
            .sparse_weight = 0.5, .noise_width = mu, .nonneg = trial % 2 == 0};
        const rs_constants k =
            rs_make_constants(&objective, &(rs_step){.penalty = beta, .next_penalty = beta});
        const double m = 3 * uniform(&seed) - 1;
        const double goal = 4 * uniform(&seed) - 2;
        const rs_split split = rs_grouped_split(&k, rs_observe(&k, m), m - goal);
        const double found = huber(m - split.copy, 0.5, mu) + beta * pow(split.copy - goal, 2) / 2;
        assert_true(split.copy >= k.lowest);
        assert_near(split.multiplier, beta * (split.copy - goal), 1e-12);
        for (int step = objective.nonneg ? 0 : -300; step <= 300; step++) {
            const double c = step / 100.0;
            assert_true(found <= huber(m - c, 0.5, mu) + beta * pow(c - goal, 2) / 2 + 1e-12);
        }
    }
}

/* With S priced out, L is the prox of the nuclear norm at M: each singular value less mu. */
TEST(singular_values_are_soft_thresholded) {
    enum {
        COLS = 20
    };
    const grid m = plant((recipe){50, COLS, 6, .noise = 0.01}, NULL);
    double expected[COLS];
    singular_values(m, expected);
    const double mu = (expected[3] + expected[4]) / 2;
    for (int reference = 0; reference < 2; reference++) {
        ranksplit_settings settings = default_settings();
        settings.backend = reference ? RANKSPLIT_BACKEND_REFERENCE : RANKSPLIT_BACKEND_CPU;
        settings.sparse_weight = 100;
        settings.noise_weight = 1 / (2 * mu);
        settings.tol = 1e-13;
        ranksplit_result *result = solve(m, settings);
        assert_int_equal(ranksplit_result_info(result)->rank, 4);
        double found[4];
        assert_int_equal(ranksplit_result_factors(result, NULL, found, NULL), RANKSPLIT_OK);
        for (int j = 0; j < 4; j++) {
            assert_near(found[j], expected[j] - mu, 1e-6);
        }
        ranksplit_result_free(result);
    }
    free(m.at);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_prox_matches_its_closed_form),
        cmocka_unit_test(the_grouped_step_is_a_minimiser),
        cmocka_unit_test(singular_values_are_soft_thresholded),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
