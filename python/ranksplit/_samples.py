"""Turns the caller's array into a matrix that the library can read."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from . import _structs as c
from ._arrays import Reals, real_array

# By ranksplit_type and ranksplit_order.
TYPES: list[np.dtype[Any]] = [np.dtype(name) for name in ("u1", "u2", "f4", "f8")]
COLUMN_MAJOR, ROW_MAJOR = 0, 1


def channel_hint(frame_shape: tuple[int, ...]) -> str:
    """The end of a message, for frames with their channels in front, as is usual in PyTorch."""
    if len(frame_shape) == 3 and frame_shape[0] in (1, 3):
        return ". Move the channels to the end, with numpy.moveaxis or torch.movedim(data, -3, -1)"
    return ""


def _held_type(given: np.dtype[Any]) -> DTypeLike:
    """The smallest of the library's types that holds the values, as in the program."""
    return next((kind for kind in TYPES if np.can_cast(given, kind)), TYPES[-1])


def _is_row_major(lines: NDArray[Any]) -> bool:
    (count, length), (stride, step), size = lines.shape, lines.strides, lines.itemsize
    return (length == 1 or step == size) and (
        count == 1 or (stride >= length * size and stride % size == 0)
    )


@dataclass(frozen=True)
class Samples:
    """A table's rows or a stack's frames, one to a line; NaN is missing."""

    lines: NDArray[Any]
    marks: NDArray[np.bool_] | None  # true at the entries that are masked, and so missing too
    shape: tuple[int, ...]  # the caller's
    unsigned: bool  # whether the caller's type was
    borrowed: bool  # whether lines is the caller's memory
    names: tuple[str, ...]  # of a table's columns; may be empty

    @classmethod
    def take(cls, data: ArrayLike, names: tuple[str, ...] = ()) -> "Samples":
        """Copies only where the library cannot read the type or the layout."""
        given = real_array(data)
        array = np.asarray(given)
        if not (array.ndim in (2, 3) or (array.ndim == 4 and array.shape[3] in (1, 3))):
            raise ValueError(
                f"the data has shape {array.shape}; arrange it as (rows, columns), "
                "(frames, height, width) or (frames, height, width, 3), or give a series "
                f"its period{channel_hint(array.shape[1:])}"
            )
        if array.size == 0:
            raise ValueError(f"the data has shape {array.shape}, so it is empty")
        held = array.astype(_held_type(array.dtype), copy=False)
        lines = held.reshape(len(held), math.prod(held.shape[1:]))
        marks = None
        if np.ma.is_masked(given):
            # The library wants the marks in the layout of the entries.
            marks = np.array(np.ma.getmaskarray(given), order="C").reshape(lines.shape)
            lines = np.ascontiguousarray(lines)
        if not (lines.flags.aligned and (_is_row_major(lines) or _is_row_major(lines.T))):
            lines = lines.copy()
        borrowed = np.may_share_memory(lines, array)
        unsigned = array.dtype.kind in "bu"
        return cls(lines, marks, array.shape, unsigned, borrowed, names)

    @property
    def are_frames(self) -> bool:
        return len(self.shape) > 2

    def values(self, wanted: range) -> Reals:
        """Those of some samples in doubles, with NaN for all that are missing."""
        values = self.lines[wanted.start : wanted.stop].astype(np.float64)
        if self.marks is not None:
            values[self.marks[wanted.start : wanted.stop]] = np.nan
        return values.reshape(len(wanted), *self.shape[1:])

    def matrix(self) -> c.Matrix:
        """As M: frames are its columns, and a table's rows its rows."""
        view = self.lines.T if self.are_frames else self.lines
        by_rows = _is_row_major(view)
        assert by_rows or _is_row_major(view.T)
        runs = view if by_rows else view.T
        return c.Matrix(
            data=view.ctypes.data,
            type=TYPES.index(view.dtype),
            order=ROW_MAJOR if by_rows else COLUMN_MAJOR,
            rows=view.shape[0],
            cols=view.shape[1],
            stride=runs.strides[0] // runs.itemsize if len(runs) > 1 else 0,
            missing=None if self.marks is None else self.marks.ctypes.data,
        )
