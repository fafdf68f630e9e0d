"""Sparse regression."""

import ctypes
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _structs as c
from ._engine import EngineResult, copy_doubles, read_matrix, require_complete, solve
from ._labels import Labels, is_only_numbered, read_labelled
from ._progress import ProgressKeyword
from ._samples import Samples
from ._summary import Lines, counted, ending_of, proof_of


class LassoResult(EngineResult):
    """What `lasso` found. Each key of `report` is an attribute too."""

    x: NDArray[np.float64]
    """A coefficient for each column of a. Its zeros are exact."""
    nonzeros: int
    misfit: float
    """The Euclidean norm of a @ x - b."""
    largest_l1_weight: float
    """From this weight up, x is 0."""

    def __init__(self, x: NDArray[np.float64], report: dict[str, Any], labels: Labels) -> None:
        super().__init__(report, labels)
        self.x = x

    def to_pandas(self, name: str = "x") -> Any:  # noqa: ANN401
        """x as a series, with the columns of a as its index."""
        from ._pandas import by_variable, require_one_of

        require_one_of(name, ["x"])
        return by_variable(self.x, self._labels, name)

    def _summary(self) -> Lines:
        rows, columns = self._labels.shape
        found = (
            f"{counted(self.nonzeros, 'nonzero coefficient')}, with a misfit of {self.misfit:.3g}. "
            f"None is left from l1_weight={self.largest_l1_weight:.3g}."
        )
        return [
            ("Input", f"{counted(rows, 'row')} and {counted(columns, 'column')}."),
            ("Found", found),
            ("Trust", proof_of(self.report)),
            ("See", ".x, .report, .to_pandas()"),
        ]

    def __repr__(self) -> str:
        found = f"{self.nonzeros} of {len(self.x)} nonzero"
        return f"<ranksplit.LassoResult: {ending_of(self.report)}, {found}>"


def _require_one_each(name: str, shape: tuple[int, ...], size: int, what: str) -> None:
    if shape not in ((size,), (size, 1), (1, size)):
        raise ValueError(f"{name} has shape {shape}; give one for each of the {size} {what} of a")


def _read_vector(name: str, data: ArrayLike, size: int, what: str) -> NDArray[np.float64]:
    array = read_labelled(data)[0]
    _require_one_each(name, array.shape, size, what)
    require_complete(name, array)
    return np.array(array, np.float64).ravel()


def _number_groups(groups: ArrayLike, columns: int) -> NDArray[np.int64]:
    """From 0, in the order of their numbers or names."""
    names = np.asarray(groups)
    _require_one_each("groups", names.shape, columns, "columns")
    try:
        distinct, numbers = np.unique(names.ravel(), return_inverse=True)
        if np.all(distinct == distinct) and distinct[0] is not None:
            return numbers.astype(np.int64)
    except TypeError:
        pass
    raise ValueError("groups must give every column a number, or every column a name")


def _advise_on_order(name: str, vector: object, labels: Labels, axis: int) -> list[str]:
    """A series of pandas may be in another order than the rows or columns that it goes with."""
    index, wanted = getattr(vector, "index", None), labels.axes.get(axis)
    if wanted is None or index is None or not hasattr(index, "equals"):
        return []
    if axis == 1 and is_only_numbered(index):
        return []
    if len(index) != len(wanted) or index.equals(wanted) or list(index) == list(wanted):
        return []
    what = ("index", "columns")[axis]
    return [f"the index of {name} differs from the {what} of a; they are paired by position"]


def lasso(
    a: ArrayLike,
    b: ArrayLike,
    *,
    l1_weight: float = 0.0,
    nonneg: bool = False,
    groups: ArrayLike | None = None,
    group_weight: float | None = None,
    scale_groups: bool = False,
    start: ArrayLike | None = None,
    tol: float | None = None,
    max_iter: int | None = None,
    scheme: str | None = None,
    penalty: float | None = None,
    dual_step: float | None = None,
    acceleration: bool = True,
    threads: int | None = None,
    progress: ProgressKeyword = None,
) -> LassoResult:
    """Finds a sparse x with a @ x near b.

    It minimises ||a x - b||^2 + l1_weight ||x||_1 + group_weight sum_g ||x_g||_2, and fits no
    intercept. The keywords are the flags of `ranksplit lasso`, with the same defaults.

    Parameters
    ----------
    a, b
        A matrix, and a number for each of its rows. No entry may be missing.
    l1_weight
        A larger one leaves more zeros. It is scikit-learn's alpha times twice the number of rows.
    nonneg
        Demands x >= 0.
    groups, group_weight, scale_groups
        A number or a name for each column, where equal ones make a group that is kept or dropped
        as a whole; the weight of each group's norm; and whether to multiply that by the square
        root of the group's size.
    start
        A first x, such as the solution for a nearby weight.
    tol, max_iter
        The relative gap to prove (default: 1e-7), and when to give up with a ConvergenceWarning
        (default: 10000).
    scheme, penalty, dual_step, threads
        As for `decompose`.
    acceleration
        False takes the scheme's plain steps, without Anderson acceleration.
    progress
        As for `decompose`, but a function is called only when the gap is checked.
    """
    keywords = dict(locals())
    array, labels = read_matrix("a", a)
    if labels.label_columns:
        raise ValueError(
            f"the column {labels.label_columns[0].name!r} of a holds no numbers; encode it, as "
            "pandas.get_dummies does, or drop it"
        )
    if (groups is None) != (group_weight is None) or (scale_groups and groups is None):
        raise ValueError("groups need both groups and group_weight")
    rows, columns = array.shape
    samples = Samples.take(array)
    vectors: dict[str, NDArray[Any]] = {"b": _read_vector("b", b, rows, "rows")}
    if start is not None:
        vectors["start"] = _read_vector("start", start, columns, "columns")
    if groups is not None:
        vectors["groups"] = _number_groups(groups, columns)
    matrix = samples.matrix()
    addresses = {name: vector.ctypes.data for name, vector in vectors.items()}
    problem = c.LassoProblem(a=ctypes.addressof(matrix), nonneg=bool(nonneg), **addresses)
    problem.assign(l1_weight=l1_weight, group_weight=group_weight, scale_groups=bool(scale_groups))
    advice = _advise_on_order("b", b, labels, 0) + _advise_on_order("groups", groups, labels, 1)

    handle, report = solve("lasso", problem, keywords, advice)
    found = ctypes.cast(handle._as_parameter_, ctypes.POINTER(c.LassoResult)).contents
    report |= {
        "rows": rows,
        "cols": columns,
        **{key: getattr(found, key) for key in ("nonzeros", "misfit", "largest_l1_weight")},
        "l1_weight": problem.l1_weight,
        "group_weight": problem.group_weight,
        "groups": 0 if groups is None else int(vectors["groups"].max()) + 1,
        "scale_groups": bool(scale_groups),
        "nonneg": bool(nonneg),
    }
    return LassoResult(copy_doubles(found.x, columns), report, labels)
