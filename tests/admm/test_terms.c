/* Each kind of term and operator, under each scheme, against other solvers and closed forms. */
#include "admm/expected.h"
#include "admm/problems.h"

/* Solves from 0 with each scheme, plain and accelerated. Returns the first solve's info. */
static ranksplit_admm_info expect(ranksplit_admm *(*build)(void), double optimum) {
    ranksplit_admm_info first = {0};
    EACH_SCHEME(scheme) {
        for (int memory = 0; memory <= 8; memory += 8) {
            ranksplit_admm *admm = build();
            ranksplit_admm_settings settings = settings_for(scheme);
            settings.acceleration = memory;
            const ranksplit_admm_info info = solve(admm, &settings);
            assert_int_equal(info.status, RANKSPLIT_CONVERGED);
            assert_optimum(info.objective, optimum);
            assert_true(scheme != RANKSPLIT_SCHEME_PROXIMAL ||
                        info.linearised_blocks == info.blocks);
            first = first.blocks == 0 ? info : first;
            ranksplit_admm_free(admm);
        }
    }
    return first;
}

static ranksplit_admm *quadratic_program(void) {
    static double root[64], p[64], cost[8], g[48], h[6];
    static const double ones[] = {1, 1, 1, 1, 1, 1, 1, 1};
    uint64_t seed = 1;
    draw(&seed, 64, root);
    draw(&seed, 8, cost);
    draw(&seed, 48, g);
    draw(&seed, 6, h);
    memset(p, 0, sizeof p);
    for (int j = 0; j < 8; j++) {
        for (int i = 0; i <= j; i++) { /* one triangle gives the same form */
            for (int k = 0; k < 8; k++) {
                p[i + 8 * j] += (i < j ? 2 : 1) * root[k + 8 * i] * root[k + 8 * j];
            }
        }
    }
    ranksplit_admm *admm = ranksplit_admm_create();
    const int x = add(admm, 8, RANKSPLIT_TERM(QUADRATIC, .weight = 1, .map = DENSE(p)),
                      ranksplit_admm_add_constraint(admm, 6, RANKSPLIT_AT_LEAST, h), DENSE(g));
    ranksplit_admm_add_term(admm, x, RANKSPLIT_TERM(LINEAR, .vector = cost));
    ranksplit_admm_couple(admm, equations(admm, 1, ones), x, DENSE(ones));
    return admm;
}

TEST(inequality_constrained_quadratic_program) {
    const ranksplit_admm_info info = expect(quadratic_program, QUADRATIC_PROGRAM);
    assert_int_equal(info.blocks, 2);
    assert_int_equal(info.scheme, RANKSPLIT_SCHEME_GROUPED);
    assert_int_equal(info.linearised_blocks, 0);
}

TEST(a_fixed_penalty_needs_one_factorisation) {
    ranksplit_admm *admm = quadratic_program();
    ranksplit_admm_settings settings = settings_for(RANKSPLIT_SCHEME_GAUSS_SEIDEL);
    settings.penalty = 1;
    const ranksplit_admm_info info = solve(admm, &settings);
    assert_int_equal(ranksplit_admm_block_step(admm, 0), RANKSPLIT_STEP_FACTORED);
    assert_true(info.iterations > 10 && info.factorisations == 1);
    assert_true(solve(admm, &settings).iterations < info.iterations / 4); /* it starts warm */
    ranksplit_admm_free(admm);
}

static ranksplit_admm *matrix_balancing(void) {
    static double prior[20], values[40];
    static int64_t starts[21], rows[40];
    static const double sums[] = {1, 2, 3, 4, 2, 2, 2, 2, 2};
    uint64_t seed = 2;
    draw(&seed, 20, prior);
    for (int64_t i = 0; i < 20; i++) {
        prior[i] += 1.1;
        starts[i + 1] = 2 * i + 2;
        rows[2 * i] = i % 4;
        rows[2 * i + 1] = 4 + i / 4;
        values[2 * i] = values[2 * i + 1] = 1;
    }
    ranksplit_admm *admm = ranksplit_admm_create();
    add(admm, 20, RANKSPLIT_TERM(ENTROPY, .weight = 1, .vector = prior), equations(admm, 9, sums),
        RANKSPLIT_OPERATOR(SPARSE, .values = values, .column_starts = starts, .row_indices = rows));
    return admm;
}

TEST(matrix_balancing_by_the_method_of_multipliers) {
    const ranksplit_admm_info info = expect(matrix_balancing, MATRIX_BALANCING);
    assert_int_equal(info.blocks, 1);
    assert_int_equal(info.linearised_blocks, 1);
}

static ranksplit_admm *robust_pca(void) {
    static double m[35];
    uint64_t seed = 3;
    draw(&seed, 35, m);
    for (int i = 0; i < 35; i++) {
        m[i] += 0.5;
    }
    ranksplit_admm *admm = ranksplit_admm_create();
    const int sum = equations(admm, 35, m);
    const int l =
        add(admm, 35, RANKSPLIT_TERM(NUCLEAR_NORM, .weight = 1, .rows = 5), sum, IDENTITY);
    add(admm, 35, RANKSPLIT_TERM(L1, .weight = 0.4), sum, IDENTITY);
    add(admm, 35, RANKSPLIT_TERM(SQUARED_NORM, .weight = 2), sum, IDENTITY);
    ranksplit_admm_couple(admm, ranksplit_admm_add_constraint(admm, 35, RANKSPLIT_AT_LEAST, NULL),
                          l, IDENTITY);
    return admm;
}

TEST(robust_pca_in_four_blocks) {
    const ranksplit_admm_info info = expect(robust_pca, ROBUST_PCA);
    assert_int_equal(info.blocks, 4);
    assert_int_equal(info.scheme, RANKSPLIT_SCHEME_GAUSS_SEIDEL); /* there are three groups */
}

static void apply_20_by_6(const double *in, double *out, int transposed, void *context) {
    const double *a = context;
    memset(out, 0, (transposed ? 6 : 20) * sizeof *out);
    for (int i = 0; i < 120; i++) {
        out[transposed ? i / 20 : i % 20] += a[i] * in[transposed ? i % 20 : i / 20];
    }
}

static double logistic_loss(const double *z, double *gradient, void *context) {
    (void)context;
    double value = 0;
    for (int i = 0; i < 20; i++) {
        value += log1p(exp(z[i]));
        gradient[i] = 1 / (1 + exp(-z[i]));
    }
    return value;
}

static double project_on_ball(const double *centre, double step, double *x, void *radius) {
    (void)step;
    double norm = 0;
    for (int i = 0; i < 6; i++) {
        norm = hypot(norm, centre[i]);
    }
    for (int i = 0; i < 6; i++) {
        x[i] = centre[i] / fmax(1, norm / *(double *)radius);
    }
    return 0;
}

static ranksplit_admm *logistic_regression(void) {
    static double a[120], radius = 0.5;
    uint64_t seed = 4;
    draw(&seed, 120, a);
    const ranksplit_operator *map =
        RANKSPLIT_OPERATOR(CALLBACK, .apply = apply_20_by_6, .context = a);
    ranksplit_admm *admm = ranksplit_admm_create();
    const int copy = equations(admm, 6, NULL);
    const int x = add(admm, 6, RANKSPLIT_TERM(L1, .weight = 0.5), copy, IDENTITY);
    ranksplit_admm_add_term(admm, x,
                            RANKSPLIT_TERM(SMOOTH, .gradient = logistic_loss, .lipschitz = 0.25,
                                           .map = map, .rows = 20));
    add(admm, 6, RANKSPLIT_TERM(PROX, .prox = project_on_ball, .context = &radius), copy,
        MINUS_IDENTITY);
    return admm;
}

TEST(callbacks_for_operator_gradient_and_prox) {
    assert_int_equal(expect(logistic_regression, LOGISTIC_REGRESSION).linearised_blocks, 1);
}

static int boxed_form; /* of the matrix: dense, row major, sparse; 3 puts it in a constraint */

static ranksplit_admm *boxed_least_squares(void) {
    static double a[60], by_row[60], b[5], lower[12], upper[12];
    static int64_t starts[13], rows[60];
    uint64_t seed = 5;
    draw(&seed, 60, a);
    draw(&seed, 5, b);
    for (int i = 0; i < 60; i++) {
        by_row[i % 5 * 12 + i / 5] = a[i] / 4;
        rows[i] = i % 5;
        starts[i / 5 + 1] = i + 1;
        lower[i / 5] = -0.05;
        upper[i / 5] = 0.2;
    }
    const ranksplit_operator *forms[] = {
        DENSE(a),
        RANKSPLIT_OPERATOR(DENSE, .values = by_row, .order = RANKSPLIT_ROW_MAJOR, .scale = 4),
        RANKSPLIT_OPERATOR(SPARSE, .values = a, .column_starts = starts, .row_indices = rows)};
    ranksplit_admm *admm = ranksplit_admm_create();
    const int copy = equations(admm, 12, NULL);
    const int x = add(admm, 12, NULL, copy, IDENTITY);
    if (boxed_form < COUNT(forms)) {
        ranksplit_admm_add_term(admm, x,
                                RANKSPLIT_TERM(LEAST_SQUARES, .weight = 1, .map = forms[boxed_form],
                                               .rows = 5, .vector = b));
    } else {
        const int fit = equations(admm, 5, NULL);
        ranksplit_admm_couple(admm, fit, x, forms[2]);
        add(admm, 5, RANKSPLIT_TERM(SQUARED_NORM, .weight = 1, .vector = b), fit, MINUS_IDENTITY);
    }
    const int z = add(admm, 12, RANKSPLIT_TERM(L1, .weight = 0.1), copy, MINUS_IDENTITY);
    ranksplit_admm_add_term(admm, z, RANKSPLIT_TERM(BOX, .lower = lower, .upper = upper));
    return admm;
}

TEST(wide_least_squares_in_a_box_with_each_operator) {
    for (boxed_form = 0; boxed_form < 4; boxed_form++) {
        assert_int_equal(expect(boxed_least_squares, BOXED_LEAST_SQUARES).linearised_blocks, 0);
    }
}

/* min trace X over X >= 0 and X >= A is the sum of A's positive eigenvalues, 3 and 0.5. */
static ranksplit_admm *positive_part(void) {
    static const double a[] = {1, 2, 0, 2, 1, 0, 0, 0, 0.5};
    ranksplit_admm *admm = ranksplit_admm_create();
    const int difference = equations(admm, 9, a);
    add(admm, 9, RANKSPLIT_TERM(PSD_TRACE, .weight = 2), difference, IDENTITY);
    add(admm, 9, RANKSPLIT_TERM(PSD_TRACE), difference, MINUS_IDENTITY);
    return admm;
}

/* Hadamard's inequality: with its diagonal fixed, a diagonal X has the largest determinant. */
static ranksplit_admm *largest_determinant(void) {
    static const double pick[] = {1, 0, 0, 0, 0, 0, 0, 1}, diagonal[] = {2, 5};
    ranksplit_admm *admm = ranksplit_admm_create();
    add(admm, 4, RANKSPLIT_TERM(NEG_LOG_DET, .weight = 3), equations(admm, 2, diagonal),
        DENSE(pick));
    return admm;
}

/* Shares that sum to 1 would be equal, but the first is capped at 0.2. */
static ranksplit_admm *capped_entropy(void) {
    static const double ones[] = {1, 1, 1}, upper[] = {0.2, INFINITY, 1};
    ranksplit_admm *admm = ranksplit_admm_create();
    const int x =
        add(admm, 3, RANKSPLIT_TERM(ENTROPY, .weight = 1), equations(admm, 1, ones), DENSE(ones));
    ranksplit_admm_add_term(admm, x, RANKSPLIT_TERM(BOX, .upper = upper));
    return admm;
}

/* E has a null space in which f is flat, so the block's Hessian is singular. */
static ranksplit_admm *singular_block(void) {
    static const double e[] = {1, 1, 1, 1, 0, 0}, q[] = {1, 3};
    ranksplit_admm *admm = ranksplit_admm_create();
    const int fit = equations(admm, 2, q);
    add(admm, 3, NULL, fit, DENSE(e));
    add(admm, 2, RANKSPLIT_TERM(SQUARED_NORM, .weight = 1), fit, IDENTITY);
    return admm;
}

TEST(closed_forms) {
    expect(positive_part, 7);
    expect(largest_determinant, -3 * log(10));
    expect(capped_entropy, 0.2 * log(0.2) + 0.8 * log(0.4));
    assert_int_equal(expect(singular_block, 2).linearised_blocks, 0);
}

TEST(jacobi_gives_the_same_bits_on_any_number_of_threads) {
    enum {
        SIZE = 3000
    };
    static double q[SIZE];
    uint64_t seed = 8;
    draw(&seed, SIZE, q);
    static double found[2][4][SIZE]; /* the three blocks, and the multipliers */
    for (int threads = 1; threads <= 2; threads++) {
        ranksplit_admm *admm = ranksplit_admm_create();
        const int sum = equations(admm, SIZE, q);
        for (int k = 1; k <= 3; k++) {
            add(admm, SIZE, RANKSPLIT_TERM(SQUARED_NORM, .weight = k), sum, IDENTITY);
        }
        ranksplit_admm_settings settings = settings_for(RANKSPLIT_SCHEME_JACOBI);
        settings.threads = threads;
        assert_int_equal(solve(admm, &settings).status, RANKSPLIT_CONVERGED);
        for (int k = 0; k < 4; k++) {
            memcpy(found[threads - 1][k],
                   k < 3 ? ranksplit_admm_block(admm, k) : ranksplit_admm_multipliers(admm, sum),
                   sizeof q);
        }
        assert_near(ranksplit_admm_block(admm, 0)[7], q[7] * 6 / 11, 1e-5);
        assert_near(ranksplit_admm_multipliers(admm, sum)[7], q[7] * 12 / 11, 1e-5);
        ranksplit_admm_free(admm);
    }
    assert_memory_equal(found[0], found[1], sizeof found[0]);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(inequality_constrained_quadratic_program),
        cmocka_unit_test(a_fixed_penalty_needs_one_factorisation),
        cmocka_unit_test(matrix_balancing_by_the_method_of_multipliers),
        cmocka_unit_test(robust_pca_in_four_blocks),
        cmocka_unit_test(callbacks_for_operator_gradient_and_prox),
        cmocka_unit_test(wide_least_squares_in_a_box_with_each_operator),
        cmocka_unit_test(closed_forms),
        cmocka_unit_test(jacobi_gives_the_same_bits_on_any_number_of_threads)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
