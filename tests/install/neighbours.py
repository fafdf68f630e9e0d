"""Checks that ranksplit leaves the thread pools of other packages alone.

The arguments are modules to import first, in their order.
"""

import ctypes
import importlib
import sys
from pathlib import Path

import threadpoolctl


def pools():
    return {pool["filepath"]: pool["num_threads"] for pool in threadpoolctl.threadpool_info()}


for name in (*sys.argv[1:], "sklearn.cluster"):
    importlib.import_module(name)
    # PyTorch and the package scipy_openblas32 do this, after which their symbols come first.
    for path in pools():
        ctypes.CDLL(path, ctypes.RTLD_GLOBAL)
np, ranksplit = map(importlib.import_module, ("numpy", "ranksplit"))

threadpoolctl.threadpool_limits(3)
before = pools()
assert len(before) >= 3 and set(before.values()) == {3}, before  # NumPy's, SciPy's, an OpenMP
assert not any("/ranksplit.libs/" in path for path in before), before

# The library restores what it sets, so a change would show only during the solve.
rng = np.random.default_rng(0)
low_rank = rng.normal(size=(200, 3)) @ rng.normal(size=(3, 100))
matrix = low_rank + 10 * (rng.random(low_rank.shape) < 0.03)
during = []
result = ranksplit.decompose(matrix, tol=1e-5, threads=2, progress=lambda _: during.append(pools()))
assert np.abs(result.low_rank - low_rank).max() < 1e-2
blas = [{path: count for path, count in seen.items() if "blas" in path} for seen in during]
assert blas and all(set(seen.values()) == {3} for seen in blas), during
assert pools() == before

# No function that the library takes from BLAS or OpenMP can be answered by a neighbour's.
own = ctypes.CDLL(str(Path(ranksplit.__file__).with_name("libranksplit.so")))
for symbol in ("scipy_cblas_dgemm", "scipy_openblas_set_num_threads", "GOMP_parallel"):
    assert hasattr(ctypes.CDLL(None), symbol) and not hasattr(own, symbol), symbol
