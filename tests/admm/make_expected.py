"""Writes expected.h: the optima of the tests' problems, from CVXPY and scikit-learn.

python3 -m venv .venv && .venv/bin/pip install cvxpy scikit-learn
.venv/bin/python tests/admm/make_expected.py
"""

from pathlib import Path

import cvxpy as cp
import numpy as np
from sklearn.linear_model import Lasso


class Draw:
    """The numbers of draw() in problems.h; matrices are filled column by column."""

    def __init__(self, seed):
        self.seed = seed

    def __call__(self, *shape):
        values = []
        for _ in range(int(np.prod(shape))):
            self.seed = (self.seed * 6364136223846793005 + 1442695040888963407) % 2**64
            values.append((self.seed >> 33) % 2001 / 1000 - 1)
        return np.reshape(values, shape, order="F")


def minimum(objective, *constraints):
    problem = cp.Problem(cp.Minimize(objective), list(constraints))
    problem.solve(solver=cp.CLARABEL)
    assert problem.status == cp.OPTIMAL
    return problem.value


def quadratic_program():
    draw, x = Draw(1), cp.Variable(8)
    root, cost, g, h = draw(8, 8), draw(8), draw(6, 8), draw(6)
    return minimum(cp.sum_squares(root @ x) + cost @ x, g @ x >= h, cp.sum(x) == 1)


def matrix_balancing():
    prior, x = Draw(2)(4, 5) + 1.1, cp.Variable((4, 5))
    sums = cp.sum(x, axis=1) == [1, 2, 3, 4], cp.sum(x, axis=0) == 2
    return minimum(cp.sum(cp.rel_entr(x, prior)), *sums)


def robust_pca():
    m, low_rank, sparse = Draw(3)(5, 7) + 0.5, cp.Variable((5, 7)), cp.Variable((5, 7))
    noise = 2 * cp.sum_squares(m - low_rank - sparse)
    objective = cp.normNuc(low_rank) + 0.4 * cp.sum(cp.abs(sparse)) + noise
    return minimum(objective, low_rank >= 0)


def logistic_regression():
    a, x = Draw(4)(20, 6), cp.Variable(6)
    return minimum(cp.sum(cp.logistic(a @ x)) + 0.5 * cp.norm1(x), cp.norm2(x) <= 0.5)


def boxed_least_squares():
    draw, x = Draw(5), cp.Variable(12)
    a, b = draw(5, 12), draw(5)
    return minimum(cp.sum_squares(a @ x - b) + 0.1 * cp.norm1(x), x >= -0.05, x <= 0.2)


def lasso(rows, cols, l1_weight, group_weight, nonneg):
    draw = Draw(6)
    a, b = draw(rows, cols) * (1 + np.arange(cols) % 5), draw(rows)
    if group_weight == 0:
        options = {"fit_intercept": False, "positive": nonneg, "tol": 1e-13, "max_iter": 10**6}
        x = Lasso(l1_weight / (2 * rows), **options).fit(a, b).coef_
        return np.sum((a @ x - b) ** 2) + l1_weight * np.abs(x).sum()
    x, count = cp.Variable(cols, nonneg=nonneg), cols // 3
    groups = sum(cp.norm2(x[group::count]) for group in range(count))
    return minimum(cp.sum_squares(a @ x - b) + l1_weight * cp.norm1(x) + group_weight * groups)


def graph(standardize, penalize_diagonal):
    draw = Draw(7)
    samples = draw(40, 8) + draw(40, 1)
    samples[:, 1] += samples[:, 0]
    samples *= 1 + np.arange(8) % 3
    covariance = np.corrcoef(samples.T) if standardize else np.cov(samples.T, bias=True)
    sparse, low_rank = cp.Variable((8, 8), symmetric=True), cp.Variable((8, 8), PSD=True)
    mask = 1 if penalize_diagonal else 1 - np.eye(8)
    fit = cp.trace(covariance @ (sparse - low_rank)) - cp.log_det(sparse - low_rank)
    return minimum(fit + 0.1 * cp.sum(cp.abs(cp.multiply(mask, sparse))) + 0.2 * cp.trace(low_rank))


def main():
    lines = ["/* Written by make_expected.py. */", "// clang-format off"]
    lines += [
        "#ifndef RANKSPLIT_TESTS_ADMM_EXPECTED_H",
        "#define RANKSPLIT_TESTS_ADMM_EXPECTED_H",
        "",
    ]
    problems = quadratic_program, matrix_balancing, robust_pca, logistic_regression
    for problem in (*problems, boxed_least_squares):
        lines.append(f"#define {problem.__name__.upper()} ({problem():.10g})")
    lines += ["", "/* rows, cols, l1_weight, group_weight, nonneg, optimum */"]
    lines += ["static const double lasso_cases[][6] = {"]
    for shape in (30, 12), (20, 150):
        for weights in (1, 0), (0, 2), (0.5, 1):
            for nonneg in False, True:
                case = (*shape, *weights, int(nonneg), lasso(*shape, *weights, nonneg))
                lines.append("    {" + ", ".join(f"{value:.10g}" for value in case) + "},")
    lines += ["};", "", "/* standardize, penalize_diagonal, optimum */"]
    lines += ["static const double graph_cases[][3] = {"]
    lines += [f"    {{{s}, {d}, {graph(s, d):.10g}}}," for s in (0, 1) for d in (0, 1)]
    lines += ["};", "", "#endif", ""]
    Path(__file__).with_name("expected.h").write_text("\n".join(lines))


if __name__ == "__main__":
    main()
