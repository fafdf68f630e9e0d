"""Runs one peer on one workload, in a process of its own, and prints its figures as JSON."""

import json
import sys
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
from workloads import Matrix, as_matrix, judge

Solver = Callable[[Matrix, float], Matrix]


def load_solver(name: str, rank: int, tol: float | None) -> Solver:
    """A function from M and the sparse weight to L, with the peer's defaults but for tol."""
    if name == "pyrpca":
        from pyrpca import rpca_pcp_ialm

        options = {} if tol is None else {"tol": tol}
        return lambda m, weight: rpca_pcp_ialm(m, weight, verbose=False, **options)[0]
    if name == "rpca":
        from rpca import RobustPCA

        def fit(m: Matrix, _weight: float) -> Matrix:
            model = RobustPCA(n_components=rank, verbose=False).fit(m)
            return np.asarray(model.low_rank_ + model.mean_)

        return fit
    if name == "decompy":
        from decompy.matrix_factorization import FastPrincipalComponentPursuit

        def pursue(m: Matrix, weight: float) -> Matrix:
            found = FastPrincipalComponentPursuit().decompose(m, lambdaval=weight)
            left, right = found.singular_vectors("both")
            return np.asarray(left @ found.singular_values() @ right.T)

        return pursue
    if name == "sporco":
        from sporco.admm.rpca import RobustPCA as Sporco

        return lambda m, weight: Sporco(m, weight).solve()[0]
    from tensorly.decomposition import robust_pca

    # It adds up the nuclear norms of both unfoldings, so twice the weight is the same problem.
    return lambda m, weight: robust_pca(m, reg_E=2 * weight, verbose=0)[0]


def peak_bytes() -> int:
    """Not from getrusage, whose figure starts at that of the parent process."""
    status = Path("/proc/self/status").read_text()
    return int(status.split("VmHWM:")[1].split()[0]) * 1024


def main() -> None:
    name, path, options = sys.argv[1], Path(sys.argv[2]), json.loads(sys.argv[3])
    solver = load_solver(name, options.get("rank", 2), options.get("tol"))
    matrix = as_matrix(path)
    start = time.perf_counter()
    low_rank = solver(matrix, 1 / np.sqrt(max(matrix.shape)))
    seconds = time.perf_counter() - start
    peak = peak_bytes()
    print(json.dumps({"seconds": seconds, "peak": peak, **judge(path, low_rank)}))


if __name__ == "__main__":
    main()
