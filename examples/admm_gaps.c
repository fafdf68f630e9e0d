/* Luo's Theorem 3.1 at work. For a smooth problem of three blocks,
 *
 *   minimise  sum_k w_k (x_k - c_k)^2   such that  E x = q,
 *
 * this prints the dual gap d* - d(y) (3.1) and the primal gap L(x; y) - d(y) (3.2) after each
 * Gauss-Seidel sweep, as CSV. Either may rise, but for a small dual step their sum falls
 * geometrically. Usage: admm_gaps [DUAL_STEP]; compare 0.02, the default, with 1. */
#include <ranksplit/admm.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    K = 3, /* blocks of one entry each, and as many equations */
    ITERATIONS = 400
};

static const double columns[K][K] = {{1, 1, 1}, {1, 1, 2}, {1, 2, 2}}; /* of E */
static const double weights[K] = {0.05, 0.1, 0.15};
static const double centres[K] = {1, -2, 3};
static const double q[K] = {1, 2, 4};
static const double solution[K] = {-2, 2, 1}; /* the only x with E x = q */
static const double penalty = 1;

static double residual(const double *x, int row) {
    return q[row] - columns[0][row] * x[0] - columns[1][row] * x[1] - columns[2][row] * x[2];
}

/* The augmented Lagrangian (1.3). */
static double lagrangian(const double *x, const double *y) {
    double value = 0;
    for (int i = 0; i < K; i++) {
        value += weights[i] * (x[i] - centres[i]) * (x[i] - centres[i]);
        value += (y[i] + penalty / 2 * residual(x, i)) * residual(x, i);
    }
    return value;
}

/* d(y) of (1.4): the Lagrangian's minimum, by coordinate descent to full precision. */
static double dual_function(const double *y) {
    double x[K] = {0};
    for (int step = 0; step < 3000; step++) {
        const int k = step % K;
        double slope = 2 * weights[k] * (x[k] - centres[k]);
        double curvature = 2 * weights[k];
        for (int i = 0; i < K; i++) {
            slope -= columns[k][i] * (y[i] + penalty * residual(x, i));
            curvature += penalty * columns[k][i] * columns[k][i];
        }
        x[k] -= slope / curvature;
    }
    return lagrangian(x, y);
}

typedef struct watch {
    ranksplit_admm *admm;
    double y[K]; /* the multipliers with which the last sweep was made */
} watch;

static int print_gaps(const ranksplit_admm_info *info, void *context) {
    watch *w = context;
    double x[K];
    for (int k = 0; k < K; k++) {
        x[k] = *ranksplit_admm_block(w->admm, k);
    }
    const double dual_gap = lagrangian(solution, w->y) - dual_function(w->y);
    const double primal_gap = lagrangian(x, w->y) - dual_function(w->y);
    printf("%lld,%.12e,%.12e,%.12e\n", (long long)info->iterations, primal_gap, dual_gap,
           primal_gap + dual_gap);
    memcpy(w->y, ranksplit_admm_multipliers(w->admm, 0), sizeof w->y);
    return 0;
}

int main(int count, char **words) {
    watch w = {.admm = ranksplit_admm_create()};
    const int equations = ranksplit_admm_add_constraint(w.admm, K, RANKSPLIT_EQUAL, q);
    for (int k = 0; k < K; k++) {
        const int block = ranksplit_admm_add_block(w.admm, 1);
        ranksplit_admm_add_term(
            w.admm, block,
            RANKSPLIT_TERM(SQUARED_NORM, .weight = weights[k], .vector = &centres[k]));
        ranksplit_admm_couple(w.admm, equations, block,
                              RANKSPLIT_OPERATOR(DENSE, .values = columns[k]));
    }
    ranksplit_admm_settings settings;
    ranksplit_admm_default_settings(&settings, sizeof settings);
    settings.scheme = RANKSPLIT_SCHEME_GAUSS_SEIDEL;
    settings.penalty = penalty;
    settings.dual_step = count > 1 ? strtod(words[1], NULL) : 0.02;
    settings.max_iter = ITERATIONS;
    settings.progress = print_gaps;
    settings.progress_context = &w;

    puts("iteration,primal_gap,dual_gap,sum");
    ranksplit_message message;
    const ranksplit_error error = ranksplit_admm_solve(w.admm, &settings, &message);
    if (error != RANKSPLIT_OK) {
        fprintf(stderr, "%s\n", message.text);
    }
    ranksplit_admm_free(w.admm);
    return error == RANKSPLIT_OK ? EXIT_SUCCESS : EXIT_FAILURE;
}
