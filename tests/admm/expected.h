/* Written by make_expected.py. */
// clang-format off
#ifndef RANKSPLIT_TESTS_ADMM_EXPECTED_H
#define RANKSPLIT_TESTS_ADMM_EXPECTED_H

#define QUADRATIC_PROGRAM (0.5401206857)
#define MATRIX_BALANCING (-6.453283984)
#define ROBUST_PCA (8.905658743)
#define LOGISTIC_REGRESSION (12.26193764)
#define BOXED_LEAST_SQUARES (1.84119594)

/* rows, cols, l1_weight, group_weight, nonneg, optimum */
static const double lasso_cases[][6] = {
    {30, 12, 1, 0, 0, 4.233592699},
    {30, 12, 1, 0, 1, 6.088493022},
    {30, 12, 0, 2, 0, 4.577476838},
    {30, 12, 0, 2, 1, 6.301971015},
    {30, 12, 0.5, 1, 0, 4.420000367},
    {30, 12, 0.5, 1, 1, 6.201726003},
    {20, 150, 1, 0, 0, 0.5485838494},
    {20, 150, 1, 0, 1, 0.7452582513},
    {20, 150, 0, 2, 0, 0.8782451939},
    {20, 150, 0, 2, 1, 1.313180296},
    {20, 150, 0.5, 1, 0, 0.748211059},
    {20, 150, 0.5, 1, 1, 1.049922037},
};

/* standardize, penalize_diagonal, optimum */
static const double graph_cases[][3] = {
    {0, 0, 9.58823706},
    {0, 1, 10.88610808},
    {1, 0, 3.905168235},
    {1, 1, 5.615864552},
};

#endif
