"""Results as data frames, with the labels of the input. Only `to_pandas` imports this."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._arrays import Records
from ._labels import LabelColumn, Labels
from ._outliers import list_outliers

try:
    import pandas as pd
except ImportError as error:
    raise ImportError("to_pandas needs pandas: pip install pandas") from error

_FRAME_AXES = ("frame", "y", "x", "channel")


def require_one_of(name: str, names: Sequence[str], hint: str = "") -> None:
    if name not in names:
        raise ValueError(f"the name is {name!r}; here it must be one of {', '.join(names)}{hint}")


def index_of(labels: Labels, axis: int) -> "pd.Index":
    """The labels of an axis, or else its positions."""
    found = labels.axes.get(axis)
    if isinstance(found, pd.Index):
        return found.copy()
    name = labels.axis_names[axis] if labels.axis_names else None
    if found is None:
        return pd.RangeIndex(labels.shape[axis], name=name)
    return pd.Index(found, name=name, tupleize_cols=False)


def _joint_index(labels: Labels, axes: range, names: Sequence[str]) -> "pd.Index":
    """For several axes in C order. Those that have no name of their own take one of `names`."""
    levels = [index_of(labels, axis) for axis in axes]
    if len(levels) == 1:
        return levels[0]
    return pd.MultiIndex.from_product(
        [level.to_flat_index() for level in levels],
        names=[level.name or name for level, name in zip(levels, names, strict=False)],
    )


def _row_index(labels: Labels) -> "pd.Index":
    axes = range(labels.row_axes)
    return _joint_index(labels, axes, [f"axis_{axis + 1}" for axis in axes])


def _cells_of(column: LabelColumn) -> "pd.Series":
    """With positions as the index."""
    if isinstance(column.cells, pd.Series):
        return column.cells.reset_index(drop=True)
    cells = np.asarray(column.cells)
    series = pd.Series(cells if cells.ndim == 1 else list(cells))
    zone = getattr(column.cells.dtype, "time_zone", None)  # polars gives NumPy the times in UTC
    return series.dt.tz_localize("UTC").dt.tz_convert(zone) if zone else series


def _like_input(array: NDArray[Any], labels: Labels) -> "pd.DataFrame | pd.Series":
    index = _row_index(labels)
    if len(labels.shape) == 1:
        return pd.Series(array, index, name=labels.series_name, copy=True)
    table = pd.DataFrame(array.reshape(len(index), -1), copy=True)
    for column in labels.label_columns:
        table.insert(column.place, f"label {column.place}", _cells_of(column))
    inner_axes = range(labels.row_axes, len(labels.shape))
    is_whole = not labels.label_columns
    table.columns = _joint_index(labels, inner_axes, _FRAME_AXES[1:]) if is_whole else labels.header
    table.index = index
    return table


def _about_rows(rows: NDArray[Any], fields: dict[str, Any], labels: Labels) -> "pd.DataFrame":
    """A line for each of these rows: its index, its label columns, and the fields."""
    table = pd.DataFrame(fields, copy=True)
    for place, column in enumerate(labels.label_columns):
        name = f"{column.name}_label" if column.name in fields else column.name
        cells = _cells_of(column).take(rows).reset_index(drop=True)
        table.insert(place, name, cells, allow_duplicates=True)
    table.index = _row_index(labels).take(rows)
    return table


def _outliers(found: Records, labels: Labels) -> "pd.DataFrame":
    fields = {name: found[name] for name in ("value", "expected", "score")}
    if len(labels.shape) > 1:
        columns = index_of(labels, labels.row_axes).to_flat_index()
        fields = {"column": columns.take(found["column"])} | fields
    return _about_rows(found["row"], fields, labels)


def _about_frames(records: Records, frame_field: str, labels: Labels) -> "pd.DataFrame":
    table = pd.DataFrame(records, copy=True)
    if 0 in labels.axes:
        table.index = index_of(labels, 0).take(records[frame_field])
    return table


def to_pandas(
    source: Any,  # noqa: ANN401
    name: str,
    labels: Labels,
    are_frames: bool,
    has_scores: bool,
) -> "pd.DataFrame | pd.Series":
    """An array or a table of a `Result` or a `Split`."""
    of_refit = ["filled", "cell_scores", "row_scores", "rows", "outliers"]
    of_frames = ["background", "mask", *["objects", "events"] * hasattr(type(source), "objects")]
    names = ["low_rank", "sparse", "noise", *of_refit * has_scores, *of_frames * are_frames]
    hint = "; only a table without a stated problem is refitted" if name in of_refit else ""
    require_one_of(name, names, hint)
    if name == "outliers":
        found = list_outliers(source.low_rank, source.sparse, source.cell_scores, labels)
        return _outliers(found, labels)
    if name == "row_scores":
        return pd.Series(source.row_scores.ravel(), _row_index(labels), name="score", copy=True)
    if name == "rows":
        scores = source.row_scores.ravel()
        flagged = np.count_nonzero(source.sparse.reshape(len(scores), -1), axis=1)
        return _about_rows(np.arange(len(scores)), {"score": scores, "flagged": flagged}, labels)
    if name in ("objects", "events"):
        return _about_frames(getattr(source, name), {"events": "first"}.get(name, "frame"), labels)
    if name == "mask":  # it has no channels
        labels = Labels(labels.shape[:3], labels.axes, labels.axis_names)
    return _like_input(getattr(source, name), labels)


def by_variable(array: NDArray[Any], labels: Labels, name: str) -> "pd.DataFrame | pd.Series":
    """A vector or a square matrix that has the input's columns along each of its axes."""
    columns = index_of(labels, 1)
    if array.ndim == 1:
        return pd.Series(array, columns, name=name, copy=True)
    return pd.DataFrame(array, columns, columns.copy(), copy=True)


def edge_table(edges: Records, labels: Labels) -> "pd.DataFrame":
    columns = index_of(labels, 1).to_flat_index()
    ends = {end: columns.take(edges[end]) for end in ("source", "target")}
    weights = {name: edges[name] for name in ("precision", "partial_correlation")}
    return pd.DataFrame(ends | weights, copy=True)
