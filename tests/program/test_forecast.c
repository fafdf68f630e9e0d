#include "cli/run/forecast.h"
#include "unit.h"

/* The gap halves each iteration of 3 seconds, and reaches tol at iteration 30. */
static void check_steady_fall(int64_t max_iter, int last) {
    forecast remaining = {.tol = ldexp(1, -30), .max_iter = max_iter};
    for (int i = 1; i < last; i++) {
        const double left = forecast_update(&remaining, ldexp(1, -i), 10 + 3 * i);
        if (i > 2)
            assert_near(left, 3 * (last - i), 1e-9);
    }
}

TEST(a_steady_fall_is_forecast_exactly) {
    check_steady_fall(1000, 30);
}

TEST(the_iteration_limit_caps_the_forecast) {
    check_steady_fall(20, 20);
}

TEST(a_stalled_gap_gives_no_forecast) {
    forecast remaining = {.tol = 1e-3, .max_iter = 1000};
    for (int i = 1; i < 20; i++)
        assert_true(isnan(forecast_update(&remaining, 0.5, i)));
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(a_steady_fall_is_forecast_exactly),
                                       cmocka_unit_test(the_iteration_limit_caps_the_forecast),
                                       cmocka_unit_test(a_stalled_gap_gives_no_forecast)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
