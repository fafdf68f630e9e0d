"""The region of interest: the pixels of the frames that are solved."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._samples import Samples, real_array


class Region:
    """Inside is what is brighter than half the picture's brightest."""

    def __init__(self, picture: ArrayLike, frame_shape: tuple[int, ...]) -> None:
        levels = real_array(picture)
        if levels.shape != frame_shape[:2]:
            raise ValueError(f"roi has shape {levels.shape}, but a frame has {frame_shape[:2]}")
        self.inside: NDArray[np.bool_] = levels > levels.max() / 2
        if not self.inside.any():
            raise ValueError("roi has no pixel inside; make those True, or white")
        self._entries = np.repeat(self.inside, (*frame_shape, 1)[2])

    def packed(self, frames: Samples) -> Samples:
        """Frames of one row, of only the entries inside."""
        lines = frames.lines.compress(self._entries, axis=1)
        return replace(frames, lines=lines, shape=(len(lines), 1, lines.shape[1]), borrowed=False)

    def fill_for(self, frames: Samples) -> float:
        """The mean brightness inside the first frame."""
        pixels = frames.lines[0].reshape(self.inside.size, -1)[self.inside.ravel()]
        brightness = np.fmax.reduce(pixels, axis=1).astype(np.float64)
        known = brightness[~np.isnan(brightness)]
        mean = float(known.mean()) if known.size else 0.0
        return float(np.floor(mean + 0.5)) if pixels.dtype.kind == "u" else mean

    def flattened(self, frames: Samples, fill: float) -> Samples:
        """Whole frames with one value outside, as a model needs them."""
        kind = frames.lines.dtype
        level = np.clip(fill + 0.5, 0, np.iinfo(kind).max) if kind.kind == "u" else fill
        lines = np.where(self._entries, frames.lines, np.array(level, kind))
        return replace(frames, lines=lines, borrowed=False)

    def unpacked(self, lines: NDArray[Any]) -> NDArray[Any]:
        whole = np.empty((len(lines), len(self._entries)), lines.dtype)
        whole[:, self._entries] = lines
        return whole

    def fill_outside(self, part: str, lines: NDArray[Any], given: NDArray[Any]) -> None:
        """There L is the input, and the other parts and the mask are 0."""
        outside = ~self.inside.ravel() if part == "mask" else ~self._entries
        np.copyto(lines, given if part == "low_rank" else 0, casting="unsafe", where=outside)
