/* The optimum, by a certificate that the test builds from L, S and Z alone. */
#include <cblas.h>
#include <lapacke.h>

#include "fixtures.h"

enum {
    ROWS = 40,
    COLS = 16,
    SIZE = ROWS * COLS
};

/* Cuts the singular values of a at 1. */
static void project_on_spectral_ball(double *a) {
    double u[SIZE], values[COLS], vt[COLS * COLS];
    assert_int_equal(
        LAPACKE_dgesdd(LAPACK_COL_MAJOR, 'S', ROWS, COLS, a, ROWS, values, u, ROWS, vt, COLS), 0);
    for (ptrdiff_t j = 0; j < COLS; j++) {
        cblas_dscal(ROWS, fmin(values[j], 1), u + j * ROWS, 1);
    }
    cblas_dgemm(CblasColMajor, CblasNoTrans, CblasNoTrans, ROWS, COLS, COLS, 1, u, ROWS, vt, COLS,
                0, a, ROWS);
}

/* ||Y + W||_2, for a W >= 0 on the zeros of L found by alternating projections with momentum. */
static double dual_norm(const double *y, const double *l, bool nonneg) {
    double sum[SIZE], ahead[SIZE], values[COLS];
    cblas_dcopy(SIZE, y, 1, sum, 1);
    cblas_dcopy(SIZE, y, 1, ahead, 1);
    for (int round = 0; nonneg && round < 500; round++) {
        project_on_spectral_ball(ahead);
        for (int i = 0; i < SIZE; i++) {
            const double next = l[i] < 1e-6 ? fmax(ahead[i], y[i]) : y[i];
            ahead[i] = next + (next - sum[i]) * round / (round + 3);
            sum[i] = next;
        }
    }
    singular_values((grid){ROWS, COLS, sum}, values);
    return values[0];
}

static void check_certificate(grid m, ranksplit_settings settings) {
    settings.tol = 1e-10;
    settings.max_iter = 20000;
    ranksplit_result *result = solve(m, settings);
    const ranksplit_info *info = ranksplit_result_info(result);
    assert_int_equal(info->status, RANKSPLIT_CONVERGED);
    const grid l = read_part(result, RANKSPLIT_LOW_RANK);
    const grid s = read_part(result, RANKSPLIT_SPARSE);
    const grid z = read_part(result, RANKSPLIT_NOISE);
    const double rho = 1 / sqrt(ROWS);
    const double mu = (sqrt(ROWS) + sqrt(COLS)) * settings.noise;

    double values[COLS], y[SIZE];
    singular_values(l, values);
    const double squares = cblas_ddot(SIZE, z.at, 1, z.at, 1);
    const double primal =
        cblas_dasum(COLS, values, 1) + rho * cblas_dasum(SIZE, s.at, 1) + squares / (2 * mu);
    double linear = 0;
    for (int i = 0; i < SIZE; i++) {
        const bool missing = isnan(m.at[i]);
        assert_near(s.at[i] + z.at[i], missing ? 0 : m.at[i] - l.at[i], 1e-14);
        assert_true(!settings.nonneg || l.at[i] >= 0);
        y[i] = z.at[i] / mu;
        assert_near(y[i], 0, missing ? 0 : rho * (1 + 1e-14));
        linear += missing ? 0 : y[i] * m.at[i];
    }
    const double t = 1 / fmax(1, dual_norm(y, l.at, settings.nonneg));
    const double dual = t * linear - t * t * squares / (2 * mu);
    assert_near((primal - dual) / primal, 0, 1e-4);
    assert_near(info->objective / primal, 1, 1e-9);
    assert_true(info->lower_bound <= primal * (1 + 1e-12));
    free(l.at);
    free(s.at);
    free(z.at);
    ranksplit_result_free(result);
}

TEST(grouped_and_gauss_seidel_reach_the_optimum_on_cpu_and_reference) {
    for (int variant = 0; variant < 8; variant++) {
        const grid m = plant(
            (recipe){ROWS, COLS, 2, 0.1, 0.3, 0.003, variant & 4 ? 0.2 : 0, .seed = variant}, NULL);
        ranksplit_settings settings = default_settings();
        settings.noise = 0.003;
        settings.scheme = variant & 1 ? RANKSPLIT_SCHEME_GAUSS_SEIDEL : RANKSPLIT_SCHEME_GROUPED;
        settings.backend = variant & 2 ? RANKSPLIT_BACKEND_REFERENCE : RANKSPLIT_BACKEND_CPU;
        check_certificate(m, settings);
        free(m.at);
    }
}

TEST(the_bound_on_l_holds_where_it_binds) {
    const grid m = shadowed_faces(ROWS, COLS);
    ranksplit_settings settings = default_settings();
    settings.noise = 0.002;
    ranksplit_result *unbounded = solve(m, settings);
    const grid l = read_part(unbounded, RANKSPLIT_LOW_RANK);
    double least = 0;
    for (int i = 0; i < SIZE; i++) {
        least = fmin(least, l.at[i]);
    }
    assert_true(least < -0.001);
    settings.nonneg = 1;
    check_certificate(m, settings);
    settings.scheme = RANKSPLIT_SCHEME_GAUSS_SEIDEL;
    check_certificate(m, settings);
    ranksplit_result_free(unbounded);
    free(l.at);
    free(m.at);
}

/* Whenever the solve stops, the optimum lies between the two bounds that it reports. */
TEST(the_bounds_hold_when_a_solve_is_cut_short) {
    for (int seed = 0; seed < 8; seed++) {
        const grid m = plant((recipe){90, 70, 30, 0.1, 0.3, 0.003, 0.05, 0.05, seed}, NULL);
        ranksplit_settings settings = default_settings();
        settings.noise = seed & 1 ? 0 : 0.003;
        settings.nonneg = seed & 2;
        settings.tol = 1e-4;
        ranksplit_result *best = solve(m, settings);
        const ranksplit_info *optimum = ranksplit_result_info(best);
        assert_int_equal(optimum->status, RANKSPLIT_CONVERGED);
        settings.precision = seed & 4 ? RANKSPLIT_PRECISION_SINGLE : RANKSPLIT_PRECISION_DOUBLE;
        for (settings.max_iter = 1; settings.max_iter < 10; settings.max_iter += 2) {
            ranksplit_result *early = solve(m, settings);
            const ranksplit_info *info = ranksplit_result_info(early);
            assert_int_equal(info->status, RANKSPLIT_MAX_ITERATIONS);
            assert_true(info->lower_bound <= optimum->objective);
            assert_true(info->objective >= optimum->lower_bound);
            ranksplit_result_free(early);
        }
        ranksplit_result_free(best);
        free(m.at);
    }
}

/* Whole numbers that flicker, as in video: exact PCP then creeps towards its optimum. */
static grid flickering_levels(int rows, int cols) {
    const grid m = plant((recipe){rows, cols, 8, 0.05, 0.3, 0.001, .offset = 0.5, .seed = 9}, NULL);
    for (int i = 0; i < grid_size(m); i++) {
        m.at[i] = round(200 * m.at[i]);
    }
    return m;
}

static ranksplit_info solve_for_info(grid m, ranksplit_settings settings) {
    ranksplit_result *result = solve(m, settings);
    const ranksplit_info info = *ranksplit_result_info(result);
    ranksplit_result_free(result);
    assert_int_equal(info.status, RANKSPLIT_CONVERGED);
    return info;
}

TEST(exact_pcp_is_polished_where_memory_allows) {
    const grid m = flickering_levels(400, 60);
    ranksplit_settings settings = default_settings();
    settings.noise = 0;
    settings.tol = 1e-6;
    settings.scheme = RANKSPLIT_SCHEME_GAUSS_SEIDEL; /* which is never polished */
    const ranksplit_info best = solve_for_info(m, settings);

    settings.scheme = RANKSPLIT_SCHEME_GROUPED;
    settings.tol = 1e-3;
    const ranksplit_info polished = solve_for_info(m, settings);
    assert_near(polished.objective / best.lower_bound, 1, settings.tol / 20);
    assert_true(polished.lower_bound <= best.objective);

    const ranksplit_matrix shape = as_matrix(m);
    assert_int_equal(ranksplit_memory_need(&shape, &settings, 30, &settings.memory_limit),
                     RANKSPLIT_OK);
    const ranksplit_info cramped = solve_for_info(m, settings);
    assert_true(cramped.iterations < polished.iterations);
    assert_true(cramped.objective > polished.objective);
    free(m.at);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(grouped_and_gauss_seidel_reach_the_optimum_on_cpu_and_reference),
        cmocka_unit_test(the_bound_on_l_holds_where_it_binds),
        cmocka_unit_test(the_bounds_hold_when_a_solve_is_cut_short),
        cmocka_unit_test(exact_pcp_is_polished_where_memory_allows),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
