"""Data that is not a matrix as it stands: a series to fold, or spectra at many positions."""

import operator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._arrays import with_nan
from ._labels import Labels, read_labelled


@dataclass(frozen=True)
class Arrangement:
    """Turns the caller's array into a matrix, and the results back."""

    shape: tuple[int, ...]  # the caller's
    period: int | None  # None for spectra

    @classmethod
    def of(cls, shape: tuple[int, ...], period: int | None, layout: str) -> "Arrangement | None":
        """None if the data is taken as it is."""
        if layout not in ("auto", "spectra"):
            raise ValueError(f"layout is {layout!r}; it must be one of auto, spectra")
        if period is None and layout == "auto":
            return None
        if period is None:
            return cls(shape, None) if len(shape) > 2 else None
        if layout == "spectra" or len(shape) not in (1, 2):
            raise ValueError("period is for a series, as (rows,) or (rows, columns); leave it out")
        if not 2 <= operator.index(period) <= shape[0]:
            raise ValueError(f"period is {period}; it must be from 2 to the {shape[0]} rows")
        return cls(shape, operator.index(period))

    @property
    def row_shape(self) -> tuple[int, ...]:
        """The axes that tell one of the caller's rows from another."""
        return self.shape[:1] if self.period else self.shape[:-1]

    @property
    def padded_cells(self) -> int:
        """Those that complete the last cycle."""
        rows = -self.shape[0] % self.period if self.period else 0
        return rows * (self.shape[1] if len(self.shape) > 1 else 1)

    def matrix(self, array: NDArray[Any]) -> NDArray[Any]:
        if not self.period:
            return array.reshape(int(np.prod(self.row_shape)), self.shape[-1])
        cells = with_nan(array).ravel()
        cycles = -(-self.shape[0] // self.period)
        return np.append(cells, np.full(self.padded_cells, np.nan)).reshape(cycles, -1)

    def restore(self, name: str, array: NDArray[Any]) -> NDArray[Any]:
        """The output of this name, for all rows, in the caller's shape."""
        shape = self.row_shape if name == "row_scores" else self.shape
        return array.ravel()[: int(np.prod(shape))].reshape(shape)


def read_arranged(
    data: ArrayLike, period: int | None, layout: str
) -> tuple[NDArray[Any], Labels, Arrangement | None]:
    """The numbers as the library takes them, the caller's labels, and the way back."""
    array, labels = read_labelled(data)
    arranged = Arrangement.of(array.shape, period, layout)
    if not arranged:
        return array, labels, None
    return arranged.matrix(array), replace(labels, row_axes=len(arranged.row_shape)), arranged
