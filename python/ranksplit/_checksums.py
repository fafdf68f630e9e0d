"""Notices a change to the caller's array, which the library reads in place."""

import zlib

from ._samples import Samples


class Checksums:
    def __init__(self, samples: Samples) -> None:
        self._lines = samples.lines
        self._step = max(1, (1 << 18) // samples.lines.shape[1])  # lines to a checksum
        starts = range(0, len(samples.lines) if samples.borrowed else 0, self._step)
        self._sums = {start: self._sum(start) for start in starts}

    def _sum(self, start: int) -> int:
        return zlib.crc32(self._lines[start : start + self._step].ravel("K").data)

    def require_unchanged(self, lines: range) -> None:
        for start, checksum in self._sums.items():
            if lines.start - self._step < start < lines.stop and self._sum(start) != checksum:
                raise RuntimeError(
                    "the input has changed since decompose, and this part is read off it; read "
                    "the part before you change the input, or pass decompose a copy"
                )
