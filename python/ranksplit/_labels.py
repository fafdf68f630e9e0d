"""Parts a data frame of pandas or polars, or an array of xarray, into numbers and labels."""

import math
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._arrays import real_array


def is_only_numbered(index: object) -> bool:
    """Whether there is no index, or the one that pandas gives by default."""
    return index is None or (getattr(index, "start", 1), getattr(index, "step", 0)) == (0, 1)


class LabelColumn(NamedTuple):
    """A data frame's column of text or dates, which takes no part in a solve."""

    place: int  # among all columns
    name: Any
    cells: Any  # a copy, as a series of the data frame's library


@dataclass(frozen=True, eq=False)
class Labels:
    """What the caller's data has beside its numbers."""

    shape: tuple[int, ...]  # of the numbers
    axes: dict[int, Any] = field(default_factory=dict)  # an index or a list, where an axis has one
    axis_names: tuple[Any, ...] = ()  # xarray's
    label_columns: tuple[LabelColumn, ...] = ()
    header: Any = None  # the names of all columns, with those of the label columns
    series_name: Any = None
    row_axes: int = 1  # the leading axes that tell one row from another; spectra have several

    @property
    def column_names(self) -> tuple[str, ...]:
        """Those of a table's columns of numbers, if all are text."""
        names = tuple(self.axes.get(1, ())) if len(self.shape) == 2 else ()
        return names if all(isinstance(name, str) for name in names) else ()

    def along(self, axis: int) -> NDArray[Any] | None:
        """An axis's labels as objects. Rows that are only numbered get the first label column's."""
        found = self.axes.get(axis)
        if axis == 0 and self.label_columns and is_only_numbered(found):
            found = self.label_columns[0].cells
        return None if found is None else np.fromiter(found, object, len(found))

    def as_one_sample(self) -> "Labels":
        """Those of a single row or frame, with an axis of length 1 in front."""
        axes = {axis + 1: labels for axis, labels in self.axes.items()}
        if self.series_name is not None and len(self.shape) == 1:
            axes[0] = [self.series_name]
        names = (None, *self.axis_names) if self.axis_names else ()
        return replace(self, shape=(1, *self.shape), axes=axes, axis_names=names)

    def advice(self, are_frames: bool) -> list[str]:
        """Sentences on what may have been taken otherwise than the caller meant."""
        # Labels in front are usual. Further on, they may be numbers in a form like "12%".
        texts = [
            f"the column {column.name!r} holds no numbers, so it is kept as labels and left out "
            "of the solve; if that is right, make it the first column or the index"
            for k, column in enumerate(self.label_columns)
            if column.place > k
        ]
        return texts + (advice_on_axes(self.axis_names) if are_frames else [])


def advice_on_axes(names: object) -> list[str]:
    """For frames whose axes have names, as those of xarray have."""
    if not (isinstance(names, tuple) and "time" in names[1:]):
        return []
    return [
        f"the first axis, {names[0]!r}, is taken to count the frames; if 'time' does, pass "
        "data.transpose('time', ...)"
    ]


def _is_number(cell: Any) -> bool:  # noqa: ANN401
    try:
        return math.isfinite(float(cell))  # "Nan" and "Infinity" are names too
    except (TypeError, ValueError):
        return False


def _numbers_in(column: Any) -> NDArray[Any] | None:  # noqa: ANN401
    """Those of a series of pandas or polars; None if it holds only text, dates or the like."""
    if getattr(column.dtype, "kind", "") in ("m", "M"):
        return None
    cells = np.asarray(column)
    if cells.dtype.kind in "mM" or cells.ndim > 1:
        return None
    if cells.dtype.kind not in "OUS":
        return real_array(cells)
    is_missing = np.asarray(column.isna() if hasattr(column, "isna") else column.is_null())
    cells = np.where(is_missing, np.nan, cells.astype(object))
    try:
        return cells.astype(np.float64)
    except (TypeError, ValueError):
        if not any(map(_is_number, cells)):
            return None
    row = next(i for i, cell in enumerate(cells) if not (is_missing[i] or _is_number(cell)))
    raise ValueError(
        f"the column {column.name!r} holds numbers, but also {cells[row]!r} in row {row} (from 0); "
        "make such cells missing, as pandas.to_numeric(column, errors='coerce') does, or if the "
        "column holds labels, drop it or make it the index"
    )


def _read_columns(columns: list[Any], header: Any, index: Any) -> tuple[NDArray[Any], Labels]:  # noqa: ANN401
    numbers: dict[int, NDArray[Any]] = {}
    others = []
    for place, column in enumerate(columns):
        if (found := _numbers_in(column)) is not None:
            numbers[place] = found
        else:
            cells = column.copy() if hasattr(column, "copy") else column.clone()
            others.append(LabelColumn(place, header[place], cells))
    if not numbers:
        raise ValueError("the table has no column of numbers; convert those that are text")
    array = np.stack(list(numbers.values())).T
    names = [header[j] for j in numbers] if isinstance(header, list) else header[list(numbers)]
    axes = {1: names} if index is None else {0: index, 1: names}
    return array, Labels(array.shape, axes, label_columns=tuple(others), header=header)


def read_labelled(data: ArrayLike) -> tuple[NDArray[Any], Labels]:
    """The numbers of any input, as from `real_array`, and its labels."""
    given: Any = data
    kind = type(data)
    if hasattr(kind, "get_columns"):  # polars
        return _read_columns(given.get_columns(), list(given.columns), None)
    is_pandas = hasattr(kind, "iloc") and hasattr(kind, "to_numpy")
    if is_pandas and given.ndim == 2:
        is_plain = all(isinstance(t, np.dtype) and t.kind in "uif" for t in set(given.dtypes))
        if not is_plain:
            return _read_columns([cells for _, cells in given.items()], given.columns, given.index)
    array = real_array(data)
    if is_pandas:
        name = given.name if array.ndim == 1 else None
        return array, Labels(array.shape, dict(enumerate(given.axes)), series_name=name)
    if hasattr(kind, "dims") and hasattr(kind, "indexes"):  # xarray
        axes = {k: given.indexes[dim] for k, dim in enumerate(given.dims) if dim in given.indexes}
        return array, Labels(array.shape, axes, tuple(given.dims), series_name=given.name)
    names = list(getattr(data, "columns", ()))
    is_named = bool(names) and all(isinstance(name, str) for name in names)
    return array, Labels(array.shape, {1: names} if is_named else {})
