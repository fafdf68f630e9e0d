"""The Gaussian graphical model with hidden variables."""

import ctypes
import os
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _structs as c
from ._arrays import Records, records_of
from ._engine import EngineResult, copy_doubles, read_matrix, solve
from ._keywords import assign_positive
from ._labels import Labels
from ._progress import ProgressKeyword
from ._samples import Samples
from ._summary import Lines, counted, ending_of, proof_of

_BYTES_A_PAIR = 600  # that a solve keeps for each entry of the covariance


class GraphResult(EngineResult):
    """What `graph` found. Each key of `report` is an attribute too, but `edges` lists them."""

    sparse: NDArray[np.float64]
    """S, whose entries off the diagonal are the direct dependencies. Its zeros are exact."""
    low_rank: NDArray[np.float64]
    """L, the effect of the hidden variables. The precision matrix is S - L."""
    edges: Records
    """A record for each pair of variables with an entry in S.

    The fields are source and target, from 0; a data frame's source_label and target_label; and
    precision and partial_correlation.
    """
    rank: int
    """The number of hidden variables."""
    sparse_weight: float
    trace_weight: float

    def __init__(
        self,
        sparse: NDArray[np.float64],
        low_rank: NDArray[np.float64],
        report: dict[str, Any],
        labels: Labels,
    ) -> None:
        super().__init__(report, labels)
        self.sparse, self.low_rank = sparse, low_rank
        self.edges = _list_edges(sparse, labels)

    def to_pandas(self, name: str = "edges") -> Any:  # noqa: ANN401
        """One of "edges", "sparse" and "low_rank" as a data frame, with the variables' names."""
        from ._pandas import by_variable, edge_table, require_one_of

        require_one_of(name, ["edges", "sparse", "low_rank"])
        if name == "edges":
            return edge_table(self.edges, self._labels)
        return by_variable(getattr(self, name), self._labels, name)

    def _found(self) -> str:
        return f"{counted(len(self.edges), 'edge')} and {counted(self.rank, 'hidden variable')}"

    def _summary(self) -> Lines:
        rows, columns = self._labels.shape
        source = "The covariance" if self.report["covariance"] else counted(rows, "sample")
        return [
            ("Input", f"{source} of {counted(columns, 'variable')}."),
            ("Found", f"{self._found()}."),
            ("Trust", proof_of(self.report)),
            ("See", ".edges, .sparse, .low_rank, .report, .to_pandas(name)"),
        ]

    def __repr__(self) -> str:
        return f"<ranksplit.GraphResult: {ending_of(self.report)}, {self._found()}>"


def _list_edges(sparse: NDArray[np.float64], labels: Labels) -> Records:
    source, target = np.nonzero(np.triu(sparse, 1))
    fields: dict[str, NDArray[Any]] = {"source": source, "target": target}
    if (names := labels.along(1)) is not None:
        fields |= {"source_label": names[source], "target_label": names[target]}
    roots = np.sqrt(np.diag(sparse))
    fields["precision"] = sparse[source, target]
    fields["partial_correlation"] = -fields["precision"] / roots[source] / roots[target]
    return records_of(fields)


def _require_room(variables: int) -> None:
    """Linux would grant the memory, and then end the process when the solve used it."""
    need, memory = _BYTES_A_PAIR * variables**2, os.sysconf("SC_PHYS_PAGES")
    memory *= os.sysconf("SC_PAGE_SIZE")
    if need > memory:
        raise MemoryError(
            f"{variables} variables need about {need / 2**30:.0f} GiB, and this machine has "
            f"{memory / 2**30:.0f}; use fewer columns, or transpose the data if those are samples"
        )


def _looks_like_covariance(array: NDArray[Any]) -> bool:
    return array.shape[0] == array.shape[1] > 2 and np.allclose(array, array.T, 1e-9, 0)


def graph(
    data: ArrayLike,
    *,
    covariance: bool = False,
    samples: int | None = None,
    sparse_weight: float | None = None,
    trace_weight: float | None = None,
    standardize: bool | None = None,
    penalize_diagonal: bool = False,
    tol: float | None = None,
    max_iter: int | None = None,
    scheme: str | None = None,
    penalty: float | None = None,
    dual_step: float | None = None,
    acceleration: bool = True,
    threads: int | None = None,
    progress: ProgressKeyword = None,
) -> GraphResult:
    """Finds the variables that depend on each other directly, apart from hidden common causes.

    For the covariance C, it minimises -log det(S - L) + <C, S - L> + sparse_weight ||S||_1 +
    trace_weight trace L, with L positive semidefinite. The keywords are the flags of
    `ranksplit graph`, with the same defaults.

    Parameters
    ----------
    data
        n samples in its rows, and p variables in its columns. No entry may be missing.
    covariance, samples
        Whether data is C itself, and then the n behind it, which only the default weights use.
    sparse_weight
        A larger one leaves fewer edges. Default: 2 sqrt(log p / n) times the mean variance.
    trace_weight
        A larger one leaves fewer hidden variables. Default: 3 sqrt(p / n) times the mean variance.
    standardize
        Takes the correlations as C, and scales S and L back. Default: unless a weight is given.
    penalize_diagonal
        Counts the diagonal of S in ||S||_1.
    tol, max_iter, scheme, penalty, dual_step, acceleration, threads, progress
        As for `lasso`.
    """
    keywords = dict(locals())
    array, labels = read_matrix("data", data)
    if samples is not None and not covariance:
        raise ValueError("samples needs covariance=True; else the samples are the rows of data")
    rows, columns = array.shape
    _require_room(columns)
    held = Samples.take(array)
    matrix = held.matrix()
    problem = c.GraphProblem(
        data=ctypes.addressof(matrix),
        is_covariance=bool(covariance),
        standardize=bool(standardize),
        standardize_unweighted=standardize is None,
        penalize_diagonal=bool(penalize_diagonal),
    )
    assign_positive(
        problem, samples=samples, sparse_weight=sparse_weight, trace_weight=trace_weight
    )
    advice = labels.advice(are_frames=False)
    if not covariance and _looks_like_covariance(array):
        advice.append(
            "the input is symmetric, but its rows are taken as samples; if it is a covariance, "
            "add covariance=True"
        )

    handle, report = solve("graph", problem, keywords, advice)
    found = ctypes.cast(handle._as_parameter_, ctypes.POINTER(c.GraphResult)).contents
    report |= {
        "rows": rows,
        "cols": columns,
        "samples": (problem.samples or None) if covariance else rows,
        **{key: getattr(found, key) for key in ("edges", "rank", "sparse_weight", "trace_weight")},
        "covariance": bool(covariance),
        "standardize": bool(found.standardized),
        "penalize_diagonal": bool(penalize_diagonal),
    }
    sparse, low_rank = (copy_doubles(at, columns, columns) for at in (found.sparse, found.low_rank))
    return GraphResult(sparse, low_rank, report, labels)
