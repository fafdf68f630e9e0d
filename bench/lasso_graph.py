"""Times `lasso` beside scikit-learn and SCS, and `graph` beside gglasso, at equal accuracy.

    bench/run fits

Accuracy is the objective's relative distance from a proven lower bound. Each solver runs with the
loosest of its tolerances that reaches it. ranksplit is also timed to prove it, which takes longer.
Times are the least of three runs (of one, above a second), without reading and writing.
"""

import argparse
import contextlib
import io
import json
import subprocess
import tempfile
import time
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
ACCURACY = 1e-6
TOLERANCES = [10 ** (-power / 2) for power in range(4, 25)]


def best_of(run: Callable[[], float]) -> float:
    first = run()
    return first if first > 1 else min(first, run(), run())


def time_ranksplit(command: list[str], arrays: list[Array]) -> tuple[float, float, float]:
    """The seconds to reach ACCURACY and to prove it, and a tight lower bound."""
    with tempfile.TemporaryDirectory() as folder:
        inputs = [f"{folder}/{number}.npy" for number in range(len(arrays))]
        for path, array in zip(inputs, arrays, strict=True):
            np.save(path, array)

        def solve(tol: float) -> dict[str, Any]:
            flags = ["-o", f"{folder}/out", "--force", "--quiet", "--write=none", f"--tol={tol}"]
            subprocess.run([*command, *inputs, *flags], check=True)
            return dict(json.loads(Path(folder, "out", "report.json").read_text()))

        def seconds(tol: float) -> float:
            return best_of(lambda: float(solve(tol)["seconds"]["solve"]))

        bound = solve(ACCURACY / 100)["lower_bound"]
        goal = bound + ACCURACY * max(1, abs(bound))
        loosest = next(tol for tol in TOLERANCES if solve(tol)["objective"] <= goal)
        return seconds(loosest), seconds(ACCURACY), bound


def time_peer(solve: Callable[[float], Any], error: Callable[[Any], float]) -> float:
    """NaN if no tolerance is enough."""

    def timed(tol: float) -> float:
        start = time.perf_counter()
        result = solve(tol)
        seconds = time.perf_counter() - start
        return seconds if error(result) <= ACCURACY else np.nan

    for tol in TOLERANCES:
        first = timed(tol)
        if not np.isnan(first):
            return first if first > 1 else min(first, timed(tol), timed(tol))
    return np.nan


def regressions() -> Iterator[tuple[str, Array, Array, float]]:
    """Gaussian columns, with correlated neighbours; the weight is a share of the largest."""
    rng = np.random.default_rng(0)
    for rows, cols, nonzeros, correlation, share in [
        (200, 1000, 20, 0, 0.1),
        (300, 1500, 30, 0, 0.003),
        (200, 1000, 20, 0.95, 0.01),
        (2000, 300, 100, 0, 0.01),
        (2000, 300, 100, 0.95, 0.001),
    ]:
        a = rng.normal(size=(rows, cols))
        for j in range(1, cols):
            a[:, j] = correlation * a[:, j - 1] + np.sqrt(1 - correlation**2) * a[:, j]
        x = np.zeros(cols)
        x[rng.choice(cols, nonzeros, replace=False)] = rng.normal(size=nonzeros)
        b = a @ x + 0.1 * rng.normal(size=rows)
        yield f"{rows} x {cols} | {correlation} | {share}", a, b, share * 2 * np.abs(a.T @ b).max()


def coordinate_descent(a: Array, b: Array, weight: float, tol: float) -> Array:
    tall = a.shape[0] > a.shape[1]  # then its Gram form is the faster
    model = import_module("sklearn.linear_model").Lasso(
        weight / (2 * len(b)), fit_intercept=False, tol=tol, max_iter=10**6, precompute=tall
    )
    return np.asarray(model.fit(a, b).coef_)


def splitting_conic_solver(a: Array, b: Array, weight: float, tol: float) -> Array:
    """As a quadratic program in (x, t, e), with A x + e = b and |x| <= t."""
    sparse = import_module("scipy.sparse")
    rows, cols = a.shape
    eye = sparse.eye(cols)
    blocks = [[sparse.csc_matrix(a), None, sparse.eye(rows)], [eye, -eye, None], [-eye, -eye, None]]
    data = {
        "P": sparse.diags(np.repeat([0.0, 2.0], [2 * cols, rows]), format="csc"),
        "A": sparse.bmat(blocks, format="csc"),
        "b": np.concatenate([b, np.zeros(2 * cols)]),
        "c": np.repeat([0, weight, 0], [cols, cols, rows]),
    }
    cones = {"z": rows, "l": 2 * cols}
    solved = import_module("scs").solve(data, cones, eps_abs=tol, eps_rel=tol, verbose=False)
    return np.asarray(solved["x"][:cols])


def lasso_error(a: Array, b: Array, weight: float, bound: float, x: Array) -> float:
    return float(np.sum((a @ x - b) ** 2) + weight * np.abs(x).sum() - bound) / max(1, bound)


def show(name: str, ours: float, proof: float, peers: list[float]) -> None:
    cells = [f"{1e3 * seconds:.1f} ms ({seconds / ours:.2f}x)" for seconds in peers]
    print(
        f"| {name} | {1e3 * ours:.1f} ms | {1e3 * proof:.1f} ms | {' | '.join(cells)} |", flush=True
    )


def compare_lasso(command: list[str]) -> None:
    print("| A | correlation | weight | ranksplit | with proof | scikit-learn | SCS |")
    solvers = coordinate_descent, splitting_conic_solver
    for solver in solvers:
        solver(np.eye(2), np.ones(2), 1.0, 0.1)  # it imports on its first call
    for name, a, b, weight in regressions():
        ours, proof, bound = time_ranksplit([*command, f"--l1-weight={weight}"], [a, b])
        error = partial(lasso_error, a, b, weight, bound)
        by_column = np.asfortranarray(a)  # which spares scikit-learn a copy
        show(
            name, ours, proof, [time_peer(partial(s, by_column, b, weight), error) for s in solvers]
        )


def correlations() -> Iterator[tuple[str, Array, float, float]]:
    """A random graph with two edges a variable and a few hidden factors; the default weights, and
    a quarter of them."""
    rng = np.random.default_rng(0)
    for p, n, hidden, share in (
        (50, 1000, 3, 1),
        (100, 2000, 5, 1),
        (100, 2000, 5, 0.25),
        (300, 5000, 8, 1),
    ):
        graph = np.zeros((p, p))
        graph[rng.integers(p, size=p), rng.integers(p, size=p)] = rng.choice([-0.25, 0.25], p)
        graph += graph.T
        graph += np.eye(p) * (0.5 - np.linalg.eigvalsh(graph)[0])
        samples = rng.multivariate_normal(np.zeros(p), np.linalg.inv(graph), n)
        samples += rng.normal(size=(n, hidden)) @ rng.normal(size=(hidden, p)) * 0.3
        weights = share * 2 * np.sqrt(np.log(p) / n), share * 3 * np.sqrt(p / n)
        yield f"{p} | {n} | {share}", np.asarray(np.corrcoef(samples.T)), *weights


def gglasso(c: Array, sparse_weight: float, trace_weight: float, tol: float) -> tuple[Array, Array]:
    solve = import_module("gglasso.solver.single_admm_solver").ADMM_SGL
    with contextlib.redirect_stdout(io.StringIO()):
        parts, _ = solve(
            c, sparse_weight, np.eye(len(c)), tol=1e-14, rtol=tol, latent=True, mu1=trace_weight
        )
    return parts["Theta"], parts["L"]


def graph_error(c: Array, weights: list[float], bound: float, parts: tuple[Array, Array]) -> float:
    sparse, low_rank = parts
    values = np.linalg.eigvalsh(sparse - low_rank)
    if values[0] <= 0:
        return np.inf
    sizes = np.abs(sparse).sum() - np.trace(sparse), np.trace(low_rank)
    objective = np.sum(c * (sparse - low_rank)) - np.log(values).sum() + np.dot(weights, sizes)
    return float(objective - bound) / max(1, abs(bound))


def compare_graph(command: list[str]) -> None:
    print("| variables | samples | weights | ranksplit | with proof | gglasso |")
    for name, c, *weights in correlations():
        flags = ["--covariance", f"--sparse-weight={weights[0]}", f"--trace-weight={weights[1]}"]
        ours, proof, bound = time_ranksplit([*command, *flags], [c])
        solve = partial(gglasso, c, weights[0], weights[1])
        solve(0.1)  # it compiles on its first call
        show(name, ours, proof, [time_peer(solve, partial(graph_error, c, weights, bound))])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("program")
    parser.add_argument("command", choices=["lasso", "graph"])
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    compare = compare_lasso if arguments.command == "lasso" else compare_graph
    compare([arguments.program, arguments.command])


if __name__ == "__main__":
    main()
