/* Divergence, infeasibility, units and bad arguments. */
#include "admm/problems.h"

/* Chen, He, Ye and Yuan: f = 0 and q = 0, with a block for each column. The solution is 0. */
static ranksplit_admm *counterexample(void) {
    static const double columns[3][3] = {{1, 1, 1}, {1, 1, 2}, {1, 2, 2}};
    ranksplit_admm *admm = ranksplit_admm_create();
    const int sum = equations(admm, 3, NULL);
    for (int k = 0; k < 3; k++) {
        *ranksplit_admm_block(admm, add(admm, 1, NULL, sum, DENSE(columns[k]))) = 1;
    }
    return admm;
}

static double size_of_x(ranksplit_admm *admm) {
    double size = 0;
    for (int k = 0; k < 3; k++) {
        size = hypot(size, *ranksplit_admm_block(admm, k));
    }
    return size;
}

typedef struct history {
    ranksplit_admm *admm;
    double log_sizes[2]; /* summed over the second and the third 200 iterations */
} history;

static int record(const ranksplit_admm_info *info, void *context) {
    history *h = context;
    if (info->iterations > 200) {
        h->log_sizes[info->iterations > 400] += log(size_of_x(h->admm));
    }
    return info->iterations == 600;
}

static double growth_rate(double dual_step) {
    history h = {counterexample(), {0, 0}};
    ranksplit_admm_settings settings = settings_for(RANKSPLIT_SCHEME_GAUSS_SEIDEL);
    settings.dual_step = dual_step;
    settings.tol = 1e-15;
    settings.progress = record;
    settings.progress_context = &h;
    assert_int_equal(solve(h.admm, &settings).status, RANKSPLIT_INTERRUPTED);
    ranksplit_admm_free(h.admm);
    return exp((h.log_sizes[1] - h.log_sizes[0]) / 200 / 200);
}

TEST(the_counterexample_has_its_spectral_radius) {
    assert_near(growth_rate(1), 1.0278, 3e-4);
    assert_near(growth_rate(0.5), 1.0072, 3e-4);
    assert_near(growth_rate(0.1), 0.9780, 3e-4);
}

static ranksplit_admm_info run_counterexample(ranksplit_scheme scheme, double dual_step,
                                              double *size) {
    ranksplit_admm *admm = counterexample();
    ranksplit_admm_settings settings = settings_for(scheme);
    settings.dual_step = dual_step;
    const ranksplit_admm_info info = solve(admm, &settings);
    *size = size_of_x(admm);
    ranksplit_admm_free(admm);
    return info;
}

TEST(the_counterexample_needs_a_short_dual_step_and_gets_one) {
    double size = 0;
    assert_int_equal(run_counterexample(RANKSPLIT_SCHEME_GAUSS_SEIDEL, 1, &size).status,
                     RANKSPLIT_DIVERGED);
    assert_true(size > 1e6 && isfinite(size));
    assert_int_equal(run_counterexample(RANKSPLIT_SCHEME_GAUSS_SEIDEL, 0.1, &size).status,
                     RANKSPLIT_CONVERGED);
    assert_near(size, 0, 1e-6);
    EACH_SCHEME(scheme) {
        const ranksplit_admm_info info = run_counterexample(scheme, 0, &size);
        assert_int_equal(info.status, RANKSPLIT_CONVERGED);
        assert_near(size, 0, 1e-6);
        assert_true(scheme == RANKSPLIT_SCHEME_JACOBI || info.dual_step_cuts > 0);
    }
}

static ranksplit_admm *hopeless(int which) {
    static const double ones[] = {1, 1, 1, 1}, apart[] = {1, 2}, minus[] = {-1, -1};
    static const double indefinite[] = {1, 2, 2, 1}, opposed[] = {1, -1};
    ranksplit_admm *admm = ranksplit_admm_create();
    switch (which) {
    case 0: /* x + y is 1 and 2 */
        add(admm, 2, RANKSPLIT_TERM(L1, .weight = 1), equations(admm, 2, apart), DENSE(ones));
        break;
    case 1: /* three shares that are not negative sum to -1 */
        equations(admm, 2, minus);
        add(admm, 2, RANKSPLIT_TERM(NONNEGATIVE), 0, IDENTITY);
        add(admm, 2, RANKSPLIT_TERM(ENTROPY, .weight = 1), 0, IDENTITY);
        add(admm, 2, RANKSPLIT_TERM(BOX, .lower = apart), 0, IDENTITY);
        break;
    case 2: /* x >= 1 and -x >= 2 */
        add(admm, 1, RANKSPLIT_TERM(SQUARED_NORM, .weight = 1),
            ranksplit_admm_add_constraint(admm, 2, RANKSPLIT_AT_LEAST, apart), DENSE(opposed));
        break;
    case 3:
        add(admm, 4, RANKSPLIT_TERM(PSD_TRACE, .weight = 1), equations(admm, 4, indefinite),
            IDENTITY);
        break;
    default: /* unbounded: minimise -x - y over x - y >= 1 */
        add(admm, 2, RANKSPLIT_TERM(LINEAR, .vector = minus),
            ranksplit_admm_add_constraint(admm, 1, RANKSPLIT_AT_LEAST, ones), DENSE(opposed));
    }
    return admm;
}

TEST(hopeless_problems_say_so) {
    for (int which = 0; which < 5; which++) {
        EACH_SCHEME(scheme) {
            ranksplit_admm *admm = hopeless(which);
            const ranksplit_admm_settings settings = settings_for(scheme);
            const ranksplit_admm_info info = solve(admm, &settings);
            assert_int_equal(info.status, which < 4 ? RANKSPLIT_INFEASIBLE : RANKSPLIT_DIVERGED);
            assert_true(isfinite(info.objective + *ranksplit_admm_block(admm, 0) +
                                 *ranksplit_admm_multipliers(admm, 0)));
            ranksplit_admm_free(admm);
        }
    }
}

/* With so small a penalty x stays at 0 for long while y builds up, as if it were infeasible. */
TEST(a_slow_start_is_not_infeasible) {
    const double q[] = {1, -2};
    ranksplit_admm *admm = ranksplit_admm_create();
    add(admm, 2, RANKSPLIT_TERM(L1, .weight = 1), equations(admm, 2, q), IDENTITY);
    ranksplit_admm_settings settings = settings_for(RANKSPLIT_SCHEME_GAUSS_SEIDEL);
    settings.penalty = 1e-3;
    const ranksplit_admm_info info = solve(admm, &settings);
    assert_true(info.status == RANKSPLIT_CONVERGED && info.iterations >= 1000);
    assert_optimum(info.objective, 3);
    ranksplit_admm_free(admm);
}

static double fails_later(const double *centre, double step, double *x, void *calls) {
    x[0] = ++*(int *)calls > 2 ? NAN : centre[0] / (1 + 2 * step);
    return x[0] * x[0];
}

TEST(nan_from_a_callback_does_not_reach_the_result) {
    EACH_SCHEME(scheme) {
        int calls = 0;
        ranksplit_admm *admm = ranksplit_admm_create();
        add(admm, 1, RANKSPLIT_TERM(PROX, .prox = fails_later, .context = &calls),
            equations(admm, 1, (const double[]){1}), IDENTITY);
        const ranksplit_admm_settings settings = settings_for(scheme);
        const ranksplit_admm_info info = solve(admm, &settings);
        assert_int_equal(info.status, RANKSPLIT_DIVERGED);
        assert_true(isfinite(info.objective + *ranksplit_admm_block(admm, 0)));
        ranksplit_admm_free(admm);
    }
}

/* Random linear programs whose optimum is built from its optimality conditions, in any units. */
TEST(linear_programs_in_any_units) {
    enum {
        ROWS = 3,
        COLS = 7
    };
    uint64_t seed = 9;
    for (int trial = 0; trial < 24; trial++) {
        const double x_unit = pow(1e9, trial % 3 - 1);
        const double cost_unit = pow(1e9, trial / 3 % 3 - 1);
        double e[ROWS * COLS], y[ROWS], sizes[COLS], cost[COLS] = {0}, q[ROWS] = {0};
        draw(&seed, ROWS * COLS, e);
        draw(&seed, ROWS, y);
        draw(&seed, COLS, sizes);
        double optimum = 0;
        for (int j = 0; j < COLS; j++) {
            const double x = j < ROWS ? (2 + sizes[j]) * x_unit : 0;
            cost[j] = j < ROWS ? 0 : (2 + sizes[j]) * cost_unit;
            for (int i = 0; i < ROWS; i++) {
                e[i + j * ROWS] += i == j ? 2 : 0;
                cost[j] += e[i + j * ROWS] * (2 + y[i]) * cost_unit;
                q[i] += e[i + j * ROWS] * x;
            }
            optimum += cost[j] * x;
        }
        ranksplit_admm *admm = ranksplit_admm_create();
        const int sum = equations(admm, ROWS, q);
        for (int64_t j = 0; j < COLS; j++) {
            const int x = add(admm, 1, RANKSPLIT_TERM(NONNEGATIVE), sum, DENSE(e + j * ROWS));
            ranksplit_admm_add_term(admm, x, RANKSPLIT_TERM(LINEAR, .vector = cost + j));
        }
        const ranksplit_admm_settings settings = settings_for(1 + trial % 4 % 3);
        const ranksplit_admm_info info = solve(admm, &settings);
        assert_int_equal(info.status, RANKSPLIT_CONVERGED);
        assert_optimum(info.objective, optimum);
        ranksplit_admm_free(admm);
    }
}

static void expect_refusal(const ranksplit_term *term, const ranksplit_operator *map,
                           const char *words) {
    ranksplit_admm *admm = ranksplit_admm_create();
    const int block = add(admm, 2, term, equations(admm, 2, NULL), map);
    ranksplit_admm_add_term(admm, block, RANKSPLIT_TERM(NONNEGATIVE));
    ranksplit_message message;
    assert_int_equal(ranksplit_admm_solve(admm, NULL, &message), RANKSPLIT_ERROR_ARGUMENT);
    if (strstr(message.text, words) == NULL) {
        fail_msg("'%s' lacks '%s'", message.text, words);
    }
    ranksplit_admm_free(admm);
}

TEST(the_first_mistake_is_reported_by_the_solve) {
    const double bad[] = {1, NAN, 1, 1}, high[] = {1, 1}, low[] = {2, 0};
    const int64_t starts[] = {0, 1, 2}, indices[] = {0, 2};
    expect_refusal(RANKSPLIT_TERM(L1, .weight = -1), IDENTITY, "block 0: weight is -1");
    expect_refusal(RANKSPLIT_TERM(ENTROPY, .weight = 1), IDENTITY, "no joint prox");
    expect_refusal(RANKSPLIT_TERM(PSD_TRACE), IDENTITY, "no square matrix");
    expect_refusal(RANKSPLIT_TERM(NUCLEAR_NORM), IDENTITY, "no matrix of 0 rows");
    expect_refusal(RANKSPLIT_TERM(BOX, .lower = high, .upper = low), IDENTITY,
                   "entry 1 has no room");
    expect_refusal(RANKSPLIT_TERM(GROUP_NORM, .groups = indices), IDENTITY, "groups[1] is 2");
    expect_refusal(RANKSPLIT_TERM(LEAST_SQUARES), IDENTITY, "needs a map");
    expect_refusal(RANKSPLIT_TERM(SMOOTH), IDENTITY, "Lipschitz");
    expect_refusal(RANKSPLIT_TERM(LINEAR, .vector = bad), IDENTITY, "NaN");
    expect_refusal(&(ranksplit_term){0}, IDENTITY, "struct_size");
    expect_refusal(NULL, DENSE(bad), "NaN");
    expect_refusal(NULL, NULL, "NULL");
    expect_refusal(
        NULL,
        RANKSPLIT_OPERATOR(SPARSE, .values = high, .column_starts = starts, .row_indices = indices),
        "row_indices[1] is 2");

    ranksplit_admm *admm = ranksplit_admm_create();
    assert_int_equal(ranksplit_admm_solve(admm, NULL, NULL), RANKSPLIT_ERROR_ARGUMENT);
    assert_int_equal(ranksplit_admm_add_block(admm, 1), 0);
    assert_int_equal(ranksplit_admm_solve(admm, NULL, NULL), RANKSPLIT_ERROR_ARGUMENT);
    assert_null(ranksplit_admm_block(admm, 1));
    assert_int_equal(ranksplit_admm_add_block(admm, INT64_MAX), -1);
    assert_int_equal(ranksplit_admm_solve(admm, NULL, NULL), RANKSPLIT_ERROR_TOO_LARGE);
    ranksplit_admm_free(admm);
    assert_int_equal(ranksplit_admm_add_block(NULL, 1), -1);
    assert_int_equal(ranksplit_admm_solve(NULL, NULL, NULL), RANKSPLIT_ERROR_MEMORY);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_counterexample_has_its_spectral_radius),
        cmocka_unit_test(the_counterexample_needs_a_short_dual_step_and_gets_one),
        cmocka_unit_test(hopeless_problems_say_so),
        cmocka_unit_test(a_slow_start_is_not_infeasible),
        cmocka_unit_test(nan_from_a_callback_does_not_reach_the_result),
        cmocka_unit_test(linear_programs_in_any_units),
        cmocka_unit_test(the_first_mistake_is_reported_by_the_solve)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
