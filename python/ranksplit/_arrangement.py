"""Data that is not a matrix as it stands: a series to fold, or spectra at many positions."""

import operator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._samples import real_array


@dataclass(frozen=True)
class Arrangement:
    """Turns the caller's array into a matrix, and the results back."""

    shape: tuple[int, ...]  # the caller's
    period: int | None  # None for spectra

    @classmethod
    def of(cls, data: ArrayLike, period: int | None, layout: str) -> "Arrangement | None":
        """None if the data is taken as it is."""
        if layout not in ("auto", "spectra"):
            raise ValueError(f"layout is {layout!r}; it must be one of auto, spectra")
        if period is None and layout == "auto":
            return None
        shape = real_array(data).shape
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

    def matrix(self, data: ArrayLike) -> NDArray[Any]:
        array = real_array(data)
        if not self.period:
            return array.reshape(int(np.prod(self.row_shape)), self.shape[-1])
        cells = np.ma.filled(array.astype(np.float64), np.nan).ravel()
        cycles = -(-self.shape[0] // self.period)
        return np.append(cells, np.full(self.padded_cells, np.nan)).reshape(cycles, -1)

    def restore(self, name: str, array: NDArray[Any]) -> NDArray[Any]:
        """The output of this name, for all rows, in the caller's shape."""
        shape = self.row_shape if name == "row_scores" else self.shape
        return array.ravel()[: int(np.prod(shape))].reshape(shape)
