"""The usual pictures of a result. Only `Result.plot` imports this."""

import operator
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._arrays import Reals
from ._labels import Labels

try:
    from matplotlib import colormaps, figure, pyplot, ticker
except ImportError as error:
    raise ImportError("plot needs matplotlib: pip install matplotlib") from error

_MOST_CELLS = (250, 200)  # of a heat map, so that each has a pixel of its own
_MOST_TICKS = 30
_MOST_PANELS = 24
_FEW_CURVES = 6  # a series with more columns gets heat maps


class Figure(figure.Figure):  # type: ignore[misc]
    def _repr_mimebundle_(self, **_: object) -> None:
        """A notebook that shows it as a cell's value would show it again at the cell's end."""
        if "inline" in pyplot.get_backend():
            pyplot.close(self)


def _grid(rows: int, columns: int, size: tuple[float, float], **how: object) -> tuple[Figure, Any]:
    canvas = pyplot.figure(FigureClass=Figure, figsize=size, layout="constrained")
    return canvas, canvas.subplots(rows, columns, squeeze=False, **how)


def _levels(frames: Reals, backgrounds: Reals, is_8_bit: bool) -> tuple[float, float]:
    """The values at black and at white. A few hot pixels do not darken the rest."""
    if is_8_bit:
        return 0, 255
    black, white = np.nanquantile([frames, backgrounds], [0.001, 0.999])
    return black, white if white > black else black + 1


def _require_few(keyword: str, count: int) -> None:
    if not 1 <= count <= _MOST_PANELS:
        raise ValueError(f"{keyword} names {count}; a figure has room for 1 to {_MOST_PANELS}")


def _chosen_frames(chosen: int | Iterable[int] | None, count: int) -> list[int]:
    if chosen is None:
        return sorted({count * sixths // 6 for sixths in (1, 3, 5)})
    numbers = list(map(operator.index, chosen if isinstance(chosen, Iterable) else [chosen]))
    _require_few("frames", len(numbers))
    for number in numbers:
        if not -count <= number < count:
            raise ValueError(f"there is no frame {number}; they count from 0 to {count - 1}")
    return [number % count for number in numbers]


def plot_frames(
    read: Callable[[int], list[NDArray[Any]]],
    chosen: int | Iterable[int] | None,
    labels: Labels,
    is_8_bit: bool,
) -> Figure:
    """A row for each frame. `read` gives a frame's input, background and mask."""
    numbers, times = _chosen_frames(chosen, labels.shape[0]), labels.along(0)
    names = [f"frame {number}" if times is None else _name_of(times[number]) for number in numbers]
    frames, backgrounds, masks = map(np.stack, zip(*map(read, numbers), strict=True))
    count, height, width = masks.shape
    black, white = _levels(frames, backgrounds, is_8_bit)
    panel_height = 2.7 * min(max(height / width, 0.3), 1.5)
    canvas, grid = _grid(count, 4, (11.2, count * (panel_height + 0.08) + 0.35))
    for row, name, frame, background, mask in zip(
        grid, names, frames, backgrounds, masks, strict=True
    ):
        shown, behind = (
            np.nan_to_num((picture - black) / (white - black)).clip(0, 1).reshape(height, width, -1)
            for picture in (frame, background)
        )
        for axes, picture in zip(row, (shown, behind, shown * mask[..., None], mask), strict=True):
            axes.imshow(picture, cmap="gray", vmin=0, vmax=1)
            axes.set(xticks=[], yticks=[])
        row[0].set_ylabel(name, parse_math=False)
    for axes, title in zip(grid[0], ("Input", "Background", "Foreground", "Mask"), strict=True):
        axes.set_title(title)
    return canvas


def _name_of(label: object) -> str:
    if isinstance(label, tuple):
        return ", ".join(map(_name_of, label))
    return f"{label:.6g}" if isinstance(label, float) else str(label).removesuffix(" 00:00:00")


def _name_ticks(axis: Any, labels: NDArray[Any] | None, count: int, most: int) -> None:  # noqa: ANN401
    """At whole positions along an axis that has `count` of them."""
    places = ticker.MaxNLocator(most, integer=True).tick_values(0, max(count - 1, 1))
    places = [int(place) for place in places if 0 <= place < count]
    names = [_name_of(place if labels is None else labels[place]) for place in places]
    short = [name if len(name) <= 26 else name[:25] + "…" for name in names]
    axis.set_ticks(places, short, parse_math=False)


def _largest_in_blocks(values: Reals, steps: Sequence[int]) -> Reals:
    """Of each block, the entry that is furthest from 0, so that no outlier drops out of sight."""
    for axis, step in enumerate(steps):
        starts = np.arange(0, values.shape[axis], step)
        least, most = (pick.reduceat(values, starts, axis) for pick in (np.minimum, np.maximum))
        values = np.where(-least > most, least, most)
    return values


def _colour_scale(given: Reals, low_rank: Reals, by_column: bool) -> tuple[Any, Any]:
    """The value that is white, and a distance from it that only outliers pass."""
    axis = 0 if by_column else None
    centre = np.median(low_rank, axis)
    distances = np.abs(np.concatenate([given, low_rank]) - centre)
    reach = np.nanquantile(distances, 0.95, axis)
    reach = np.where(reach > 0, reach, np.nanmax(distances, axis))
    return centre, np.where(reach > 0, reach, 1)


def _heat_maps(
    given: Reals, low_rank: Reals, sparse: Reals, labels: Labels, by_column: bool
) -> Figure:
    """The three are (rows, columns). Missing cells are grey."""
    rows, columns = given.shape
    steps = [-(-size // most) for size, most in zip(given.shape, _MOST_CELLS, strict=True)]
    given, low_rank = (part[:: steps[0], :: steps[1]] for part in (given, low_rank))
    centre, reach = _colour_scale(given, low_rank, by_column)
    pooled = f"\n(the largest of each {steps[0]} x {steps[1]} cells)" * (max(steps) > 1)
    maps = {
        "Input": given - centre,
        "Low-rank part": low_rank - centre,
        f"Sparse part{pooled}": _largest_in_blocks(sparse, steps),
    }
    canvas, grid = _grid(1, 3, (11.2, 5), sharex=True, sharey=True)
    colours = colormaps["RdBu_r"].with_extremes(bad="0.45")
    limit = 1 if by_column else float(reach)
    extent = (-0.5, given.shape[1] * steps[1] - 0.5, given.shape[0] * steps[0] - 0.5, -0.5)
    for axes, (title, values) in zip(grid[0], maps.items(), strict=True):
        shown = values / reach if by_column else values
        image = axes.imshow(
            shown, colours, aspect="auto", interpolation="nearest", vmin=-limit, vmax=limit
        )
        image.set_extent(extent)
        axes.set_title(title)
        column_labels = labels.along(labels.row_axes)
        _name_ticks(axes.xaxis, column_labels, columns, 6 if column_labels is None else _MOST_TICKS)
        axes.tick_params("x", labelrotation=0 if column_labels is None else 90, labelsize=8)
    _name_ticks(grid[0, 0].yaxis, labels.along(0) if labels.row_axes == 1 else None, rows, 8)
    origin = "the column's median, on its own scale" if by_column else f"{centre:.3g}"
    legend = f"Distance from {origin}\n(sparse part: from 0). Grey is missing."
    canvas.colorbar(image, ax=grid[0], extend="both", aspect=30, pad=0.02, label=legend)
    return canvas


def _curves(
    names: Sequence[str], given: Reals, low_rank: Reals, sparse: Reals, labels: Labels
) -> Figure:
    """A panel for each column of the three, which are (rows, len(names))."""
    canvas, grid = _grid(len(names), 1, (11.2, 1 + 1.8 * len(names)), sharex=True)
    for j, (axes, name) in enumerate(zip(grid[:, 0], names, strict=True)):
        flagged, gaps = np.flatnonzero(sparse[:, j]), np.flatnonzero(np.isnan(given[:, j]))
        axes.plot(given[:, j], color="0.7", linewidth=1.6, label="input")
        axes.plot(low_rank[:, j], color="C0", linewidth=0.8, label="low-rank part")
        axes.plot(flagged, given[flagged, j], "x", color="C3", label="in the sparse part")
        axes.plot(gaps, low_rank[gaps, j], ".", color="C1", markersize=4, label="gap, filled in")
        axes.set_ylabel(name, parse_math=False)
        axes.margins(x=0.005)
    _name_ticks(axes.xaxis, labels.along(0) if labels.row_axes == 1 else None, len(given), 5)
    grid[0, 0].legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncol=4, frameon=False)
    return canvas


def _column_place(column: object, names: list[Any], count: int) -> int:
    if column in names:
        return names.index(column)
    if isinstance(column, int | np.integer) and -count <= column < count:
        return int(column) % count
    raise ValueError(f"there is no column {column!r} of numbers; give a name, or 0 to {count - 1}")


def plot_table(
    parts: Sequence[Reals], chosen: object, labels: Labels, is_series: bool, by_column: bool
) -> Figure:
    """`parts` has the input, L and S, in the caller's shape."""
    count = labels.shape[-1] if len(labels.shape) > 1 else 1
    given, low_rank, sparse = (part.reshape(-1, count) for part in parts)
    if chosen is None and not (is_series and count <= _FEW_CURVES):
        return _heat_maps(given, low_rank, sparse, labels, by_column)
    found = labels.along(labels.row_axes)
    known = [] if found is None else list(found)
    if chosen is None:
        places = list(range(count))
    else:
        is_one = isinstance(chosen, str) or (isinstance(chosen, tuple) and chosen in known)
        columns = chosen if isinstance(chosen, Iterable) and not is_one else [chosen]
        places = [_column_place(column, known, count) for column in columns]
    _require_few("columns", len(places))
    names = [_name_of(known[j]) if known else f"column {j}" for j in places]
    if len(labels.shape) == 1:
        names = ["" if labels.series_name is None else _name_of(labels.series_name)]
    return _curves(names, given[:, places], low_rank[:, places], sparse[:, places], labels)
