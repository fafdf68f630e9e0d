"""The matrix that is solved, and the way from its parts back to the caller's shape and units."""

import zlib
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._library import call, lib
from ._samples import Reals, Samples, real_array


def _column_scales(table: Samples) -> Reals:
    medians, spreads = np.empty((2, table.shape[1]))
    call(lib.ranksplit_column_spreads, table.matrix(), medians.ctypes.data, spreads.ctypes.data)
    choices = [spreads, np.abs(medians)]
    return np.select([choice >= np.finfo(float).tiny for choice in choices], choices, 1.0)


def _region(picture: ArrayLike, frame_shape: tuple[int, ...]) -> NDArray[np.bool_]:
    """True where the picture is brighter than half its brightest."""
    levels = np.ma.filled(real_array(picture), 0)
    if levels.shape != frame_shape:
        raise ValueError(f"roi has shape {levels.shape}, but a frame has {frame_shape}")
    inside: NDArray[np.bool_] = np.ascontiguousarray(levels > levels.max() / 2)
    if not inside.any():
        raise ValueError("roi has no pixel inside; make those True, or white")
    return inside


class Problem:
    def __init__(
        self,
        given: Samples,
        standardize: bool,
        roi: ArrayLike | None,
        sensitivity: float,
        refine: bool,
    ) -> None:
        if given.are_frames and standardize:
            raise ValueError("standardize needs a matrix, but the data is frames; leave it out")
        if not given.are_frames and (roi is not None or sensitivity != 1 or not refine):
            raise ValueError(
                "roi, sensitivity and refine need frames, but the data is a matrix; leave them "
                "out, or arrange it as (frames, height, width)"
            )
        if not 0 < sensitivity < np.inf:
            raise ValueError(f"sensitivity is {sensitivity}; it must be above 0 and finite")
        self.sensitivity, self.refine = sensitivity, bool(refine)
        self.count, *self._sample_shape = given.shape
        self.column_scales = _column_scales(given) if standardize else None
        self.region = None if roi is None else _region(roi, given.shape[1:3])
        self.whole = given if self.column_scales is None else given.divided(self.column_scales)
        self.solved = self.whole
        if self.region is not None:
            self._inside = np.repeat(self.region, (*given.shape, 1)[3])  # for each entry of a line
            lines = given.lines.compress(self._inside, axis=1)
            self.solved = replace(given, lines=lines, shape=(self.count, 1, lines.shape[1]))
        self._step = max(1, (1 << 18) // given.lines.shape[1])  # lines to a checksum
        starts = range(0, self.count if self.whole.borrowed else 0, self._step)
        self._checksums = {start: self._checksum(start) for start in starts}

    def _checksum(self, start: int) -> int:
        return zlib.crc32(self.whole.lines[start : start + self._step].ravel("K").data)

    def require_unchanged(self, lines: range) -> None:
        for start, checksum in self._checksums.items():
            if lines.start - self._step < start < lines.stop and self._checksum(start) != checksum:
                raise RuntimeError(
                    "the input has changed since decompose, and this part is read off it; read "
                    "the part before you change the input, or pass decompose a copy"
                )

    def restore(self, part: str, lines: Reals, wanted: range) -> Reals:
        if self.column_scales is not None:
            lines *= self.column_scales
        if self.region is not None:
            whole = np.zeros((len(lines), len(self._inside)), lines.dtype)
            if part == "low_rank":
                whole[:] = self.whole.lines[wanted.start : wanted.stop]
            whole[:, self._inside] = lines
            lines = whole
        return lines.reshape(len(lines), *self._sample_shape)
