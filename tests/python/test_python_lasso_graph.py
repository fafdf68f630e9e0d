"""`lasso` and `graph`: against their optimality conditions, scikit-learn and the program."""

import inspect
import json
import os
import pickle
import re
import signal
from pathlib import Path

import numpy as np
import pytest
from harness import assert_same, run

from ranksplit import AdviceWarning, ConvergenceWarning, graph, lasso

RNG = np.random.default_rng(7)
A = RNG.normal(size=(60, 12))
B = A[:, :3] @ [2, -3, 1] + RNG.normal(0, 0.1, 60)
GROUPS = np.array([7, 7, 7, 2, 2, 9, 9, 9, 9, 4, 4, 5])

# A chain of 8 variables, each of which depends on the next, and one hidden cause of all.
CHAIN = np.eye(8) + 0.4 * (np.eye(8, k=1) + np.eye(8, k=-1))
SAMPLES = RNG.multivariate_normal(np.zeros(8), np.linalg.inv(CHAIN), 4000, method="cholesky")
SAMPLES += RNG.normal(0, 1.5, (4000, 1))
COVARIANCE = np.cov(SAMPLES.T, bias=True)


def flags_of(keywords):
    names = {key: key.replace("_", "-") for key in keywords}
    return [
        f"--{'no-' * (not value)}{names[key]}"
        if isinstance(value, bool)
        else f"--{names[key]}={value}"
        for key, value in keywords.items()
    ]


def assert_same_report(result):
    written = json.loads(Path("out/report.json").read_text())
    assert written.keys() - result.report.keys() == {"command", "inputs"}
    for key in result.report.keys() - {"seconds"}:
        assert result.report[key] == pytest.approx(written[key], abs=1e-9), key


@pytest.mark.parametrize("nonneg", [False, True])
def test_the_lasso_is_that_of_scikit_learn(nonneg):
    models = pytest.importorskip("sklearn.linear_model")
    theirs = models.Lasso(6 / (2 * len(A)), fit_intercept=False, positive=nonneg, tol=1e-12)
    expected = theirs.fit(A, B).coef_
    for a in (A, np.asfortranarray(A), A.tolist(), np.repeat(A, 2, axis=1)[:, ::2]):
        result = lasso(a, B, l1_weight=6, nonneg=nonneg)
        assert_same(result.x, expected, 1e-6)
        assert result.converged and np.array_equal(result.x != 0, expected != 0)
    assert result.misfit == pytest.approx(np.linalg.norm(A @ result.x - B))


@pytest.mark.parametrize("scale_groups", [False, True])
def test_the_group_lasso_is_optimal(scale_groups):
    names = [f"group {number}" for number in GROUPS]
    x = lasso(A, B, groups=names, group_weight=20, scale_groups=scale_groups, tol=1e-12).x
    assert x[:3].all() and not x[3:].any()
    pull = 2 * A.T @ (B - A @ x)
    weights = {g: 20 * np.sum(g == GROUPS) ** (scale_groups / 2) for g in GROUPS}
    assert_same(pull[:3], weights[7] * x[:3] / np.linalg.norm(x), 1e-3)
    assert all(np.linalg.norm(pull[g == GROUPS]) < weights[g] for g in (2, 9, 4, 5))


def test_a_start_at_the_solution_saves_the_iterations():
    first = lasso(A, B, l1_weight=6)
    assert first.iterations > 0 == lasso(A, B, l1_weight=6, start=first.x).iterations


@pytest.mark.parametrize(
    "keywords",
    [
        {"l1_weight": 2},
        {"l1_weight": 1, "group_weight": 9, "scale_groups": True, "nonneg": True, "tol": 1e-4},
        {"l1_weight": 2, "scheme": "jacobi", "penalty": 2, "dual_step": 0.5, "acceleration": False},
    ],
)
def test_the_program_gives_the_same_lasso(keywords):
    for name, array in {"a": A, "b": B, "groups": GROUPS}.items():
        np.save(name, array)
    is_grouped = "group_weight" in keywords
    flags = [*flags_of(keywords), *["--groups=groups.npy"] * is_grouped]
    run("lasso", "a.npy", "b.npy", "-o", "out", *flags)
    result = lasso(A, B, groups=GROUPS if is_grouped else None, **keywords)
    assert_same(result.x, np.load("out/x.npy"), 1e-9)
    assert_same_report(result)


def test_the_graph_is_optimal():
    result = graph(SAMPLES, sparse_weight=0.05, trace_weight=0.1, tol=1e-12)
    sparse, low_rank = result.sparse, result.low_rank
    pull = np.linalg.inv(sparse - low_rank) - COVARIANCE
    signs = np.sign(sparse) - np.eye(8)
    assert np.abs(pull).max() < 0.05 + 1e-4
    assert_same(pull[sparse != 0], 0.05 * signs[sparse != 0], 1e-4)
    slack = 0.1 * np.eye(8) + pull
    assert min(np.linalg.eigvalsh([slack, low_rank]).flat) > -1e-4
    assert np.abs(slack @ low_rank).max() < 1e-4
    assert result.rank == np.linalg.matrix_rank(low_rank, 1e-8) > 0


def test_without_hidden_variables_the_graph_is_that_of_scikit_learn():
    theirs = pytest.importorskip("sklearn.covariance").graphical_lasso
    expected = theirs(COVARIANCE, 0.1, tol=1e-10, enet_tol=1e-12, max_iter=1000)[1]
    result = graph(COVARIANCE, covariance=True, sparse_weight=0.1, trace_weight=100, tol=1e-12)
    assert result.rank == 0
    assert_same(result.sparse, expected, 1e-4)


@pytest.mark.parametrize(
    "keywords",
    [
        {},
        {"trace_weight": 0.3, "penalize_diagonal": True},
        {"sparse_weight": 0.02, "standardize": True, "threads": 1},
        {"covariance": True},
        {"covariance": True, "samples": 4000, "standardize": False},
    ],
)
def test_the_program_gives_the_same_graph(keywords):
    data = COVARIANCE if "covariance" in keywords else SAMPLES
    np.save("in.npy", data)
    run("graph", "in.npy", "-o", "out", *flags_of(keywords))
    result = graph(data, **keywords)
    assert_same(result.sparse, np.load("out/sparse.npy"), 1e-9)
    assert_same(result.low_rank, np.load("out/low_rank.npy"), 1e-9)
    written = np.loadtxt("out/edges.csv", delimiter=",", skiprows=1, ndmin=2)
    assert_same(np.array(result.edges.tolist()), written - [1, 1, 0, 0], 1e-9)
    assert_same_report(result)


@pytest.mark.parametrize("function", [lasso, graph])
def test_every_flag_of_the_problem_and_the_solver_is_a_keyword(function):
    flags = re.findall(r"^ +--(?:no-)?([\w-]+)", run(function.__name__, "--help").stdout, re.M)
    keywords = [name.replace("_", "-") for name in inspect.signature(function).parameters]
    wanted = flags[flags.index("quiet") + 1 : flags.index("threads") + 1]
    assert set(wanted) == set(keywords) - {"a", "b", "data", "start", "progress"}


def test_data_frames_name_the_variables():
    pd = pytest.importorskip("pandas")
    a, b = pd.DataFrame(A, columns=list("abcdefghijkl")), pd.Series(B)
    result = pickle.loads(pickle.dumps(lasso(a, b, l1_weight=6)))
    assert list(result.to_pandas("x").loc[lambda x: x != 0].index) == ["a", "b", "c"]
    assert "3 nonzero coefficients" in str(result) and "3 of 12 nonzero" in repr(result)
    with pytest.warns(AdviceWarning, match="paired by position") as caught:
        lasso(a, b[::-1], l1_weight=6)
    assert caught[0].filename == __file__
    with pytest.raises(ValueError, match="'kind' of a holds no numbers"):
        lasso(a.assign(kind="x"), b, l1_weight=6)

    result = graph(pd.DataFrame(SAMPLES, columns=list("abcdefgh")))
    strongest = result.to_pandas("edges").nsmallest(7, "partial_correlation").sort_index()
    assert list(strongest["source"] + strongest["target"]) == "ab bc cd de ef fg gh".split()  # noqa: SIM905
    assert result.to_pandas("sparse").loc["b", "c"] == result.sparse[1, 2] > 0
    assert result.edges["target_label"][0] == "b" and "of 8 variables" in result._repr_html_()


def test_a_solve_can_end_early():
    with pytest.warns(ConvergenceWarning, match="after 2 iterations") as caught:
        result = graph(SAMPLES, max_iter=2)
    assert caught[0].filename == __file__ and "proven" not in str(result)
    seen = []
    result = graph(SAMPLES, progress=lambda state: seen.append(state) or True)
    assert (result.status, result.gap, len(seen)) == ("interrupted", seen[0].gap, 1)
    with pytest.raises(ZeroDivisionError):
        lasso(A, B, l1_weight=1, progress=lambda state: 1 / 0)

    def press(state):
        if state.iteration < 7:
            os.kill(os.getpid(), signal.SIGINT)

    signal.signal(signal.SIGINT, signal.default_int_handler)
    with pytest.raises(KeyboardInterrupt):
        graph(SAMPLES, penalty=1e-9, dual_step=1, max_iter=10**12, progress=press)


def test_a_covariance_that_is_given_as_samples_is_pointed_out():
    with pytest.warns(AdviceWarning, match="add covariance=True"):
        graph(COVARIANCE)


@pytest.mark.parametrize(
    ("call", "error", "text"),
    [
        (lambda: lasso(A, B), ValueError, "one must be above 0"),
        (lambda: lasso(A, B[1:], l1_weight=1), ValueError, "each of the 60 rows of a"),
        (lambda: lasso(B, B, l1_weight=1), ValueError, "a has shape (60,)"),
        (lambda: lasso(A, B, l1_weight="big"), TypeError, "l1_weight is 'big'"),
        (lambda: lasso(A, B, l1_weight=1, start=[1]), ValueError, "each of the 12 columns"),
        (lambda: lasso(A, B, groups=GROUPS), ValueError, "both groups and group_weight"),
        (lambda: lasso(A, B, groups=[1, np.nan] * 6, group_weight=1), ValueError, "every column"),
        (lambda: lasso(A, B, groups=["u", None] * 6, group_weight=1), ValueError, "every column"),
        (lambda: lasso(A, np.ma.masked_equal(B, B[4]), l1_weight=1), ValueError, "b[4] is missing"),
        (lambda: graph([[1, 2], [3, np.nan]]), ValueError, "data[1, 1] is missing"),
        (lambda: graph(SAMPLES, samples=9), ValueError, "needs covariance=True"),
        (lambda: graph(SAMPLES, covariance=True), ValueError, "must be square"),
        (lambda: graph(SAMPLES, trace_weight=0), ValueError, "trace_weight is 0"),
        (lambda: graph(np.ones((2, 10**6))), MemoryError, "use fewer columns"),
    ],
)
def test_wrong_input_is_refused(call, error, text):
    with pytest.raises(error, match=re.escape(text)):
        call()
