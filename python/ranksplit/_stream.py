"""Frames in, results out, in constant memory."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._arrays import Reals, Records, real_array
from ._keywords import SOLVER_KEYWORDS, byte_count, solver_settings
from ._labels import advice_on_axes
from ._model import Model
from ._objects import Tracker
from ._pipeline import PARTS, Arrays, Pipeline
from ._progress import ProgressKeyword
from ._report import report_of, warn_if_unfinished
from ._samples import Samples, channel_hint

_OUTPUTS = ("background", "mask", "objects", "frames", *PARTS)
_SOURCES = {"frames": "samples", "objects": "mask"}  # the library's outputs for these two


@dataclass(frozen=True, eq=False)
class Batch:
    """Consecutive frames' results, each as (frames, ...). What was not asked for is None.

    The arrays are yours to keep and to change.
    """

    first: int
    """The number of its first frame, from 0."""
    background: Reals | None = None
    mask: NDArray[np.bool_] | None = None
    frames: NDArray[Any] | None = None
    low_rank: Reals | None = None
    sparse: Reals | None = None
    noise: Reals | None = None
    objects: Records | None = None
    """A record for each object in each of the frames, as from `Tracker.feed`."""


def _as_samples(frame: ArrayLike, number: int, like: Samples | None = None) -> Samples:
    array = real_array(frame)
    if not (array.ndim == 2 or (array.ndim == 3 and array.shape[2] in (1, 3))):
        raise ValueError(
            f"frame {number} has shape {array.shape}; a frame is (height, width) or "
            f"(height, width, 3){channel_hint(array.shape)}"
        )
    samples = Samples.take(array[np.newaxis])
    if like and (samples.shape, samples.lines.dtype) != (like.shape, like.lines.dtype):
        raise ValueError(
            f"frame {number} is {array.dtype} of shape {array.shape}, but the first is held as "
            f"{like.lines.dtype} of shape {like.shape[1:]}; give all one type and shape"
        )
    return samples


def _peek_into(frames: Any, like: Samples) -> Callable[[int], NDArray[Any] | None]:  # noqa: ANN401
    def peek(index: int) -> NDArray[Any] | None:
        """None for a frame with marks, which only a fed frame can bring."""
        samples = _as_samples(frames[index], index, like)
        return np.ascontiguousarray(samples.lines) if samples.marks is None else None

    return peek


class Stream:
    """An iterator over the batches of `stream`, which also tells what has been learnt so far."""

    def __init__(
        self, pipeline: Pipeline, batches: Iterator[Batch], tracker: Tracker | None
    ) -> None:
        self._pipeline, self._batches, self._tracker = pipeline, batches, tracker

    def __iter__(self) -> "Stream":
        return self

    def __next__(self) -> Batch:
        return next(self._batches)

    @property
    def report(self) -> dict[str, Any]:
        """The solves' keys of report.json, for the batches so far."""
        return report_of(self._pipeline)

    @property
    def model(self) -> Model:
        """That of the latest batch."""
        arrays = self._pipeline.model_arrays()
        if not arrays:
            raise ValueError("there is no model yet; take a batch first")
        return Model(arrays)

    @property
    def events(self) -> Records:
        """The spans of frames with objects that have ended so far, as in `Tracker.events`."""
        if not self._tracker:
            raise ValueError('there are no events, since "objects" is not among the outputs')
        return self._tracker.events

    @property
    def scene(self) -> Reals:
        """One picture of the empty scene, as in background.png; after a pan, a panorama."""
        return self._pipeline.picture()


def _batch_of(first: int, arrays: Arrays, tracker: Tracker | None) -> Batch:
    if tracker:
        arrays["objects"] = tracker.feed(arrays["mask"])
    return Batch(first, frames=arrays.pop("samples", None), **arrays)


def _run(
    pipeline: Pipeline, frames: Iterator[Samples], tracker: Tracker | None, expected: int | None
) -> Iterator[Batch]:
    with pipeline.watcher.showing("splitting", counts_frames=True, total=expected or 0):
        while True:
            while pipeline.info.room > 0:
                samples = next(frames, None)
                if samples is None:
                    pipeline.end()
                else:
                    pipeline.feed(samples)
            taken = pipeline.take()
            pipeline.watcher.count(pipeline.info.taken)
            pipeline.warn_of_new_advice(stacklevel=3)
            if taken:
                yield _batch_of(*taken, tracker)
            elif pipeline.info.is_done:
                break
    if tracker:
        tracker.end()
    warn_if_unfinished(report_of(pipeline), stacklevel=3)


def _length_of(frames: Any) -> int | None:  # noqa: ANN401
    """None unless the frames can be read in any order: those of a list, or of any kind of array."""
    is_array = len(getattr(frames, "shape", ())) > 2 and hasattr(frames, "__getitem__")
    if is_array and isinstance(frames.shape[0], int):
        return frames.shape[0]
    return len(frames) if isinstance(frames, np.ndarray | list | tuple) else None


def stream(
    frames: Iterable[ArrayLike],
    *,
    outputs: Iterable[str] = ("background", "mask"),
    model: Model | None = None,
    solve: str = "auto",
    roi: ArrayLike | None = None,
    background: ArrayLike | None = None,
    sensitivity: float = 1.0,
    min_area: int | None = None,
    align: str = "auto",
    refine: bool = True,
    rank: int | None = None,
    stretch: int | None = None,
    window: int | None = None,
    batch_length: int | None = None,
    memory_limit: int | str | None = None,
    progress: ProgressKeyword = None,
    **solver: Any,  # noqa: ANN401
) -> Stream:
    """Splits any number of frames as `ranksplit decompose` does, and yields a `Batch` at a time.

    Parameters
    ----------
    frames
        Any iterable of (height, width) or (height, width, 3) arrays of one type. The first is
        read at once. Each is copied, so a reader may use one buffer for all. The keyframes of an
        array or a list are read ahead; other frames wait in memory until their stretch is learnt.
    outputs
        Any of "background", "mask", "objects" (which brings the mask too), "frames" (the input
        again), "low_rank", "sparse", "noise".
    model
        Splits the frames with this, as `ranksplit apply` does, and learns nothing.
    solve
        "auto" solves keyframes, unless a problem is stated or a part is wanted; or "all", or
        "keyframes".
    stretch, window
        The frames that share a model, and the most that a solve of all frames takes at a time.
    batch_length
        The most frames in a batch. With a model, 1 answers each frame before the next is read.
    memory_limit
        For all that the stream holds, in bytes or as "512M". Without it or a window, a solve of
        all frames holds them all.
    roi, background, sensitivity, min_area, align, refine, rank, progress
        As for `decompose`, like those of the problem, the solver and the machine.
    """
    if unknown := solver.keys() - set(SOLVER_KEYWORDS):
        raise TypeError(f"stream() got an unexpected keyword argument {min(unknown)!r}")
    wanted = [outputs] if isinstance(outputs, str) else list(outputs)
    if not wanted or not set(wanted) <= set(_OUTPUTS):
        raise ValueError(f"outputs is {wanted}; it must be some of {', '.join(_OUTPUTS)}")
    rest = iter(frames)
    try:
        first = _as_samples(next(rest), 0)
    except StopIteration:
        raise ValueError("there are no frames") from None
    expected = _length_of(frames)
    pipeline = Pipeline(
        first,
        [*(_SOURCES.get(name, name) for name in wanted), "model", "picture"],
        solver_settings(solver),
        solve=solve,
        model=model._handle if model else None,
        roi=roi,
        background=background,
        sensitivity=sensitivity,
        min_area=min_area,
        align=align,
        refine=refine,
        progress=progress,
        peek=_peek_into(frames, first) if expected else None,
        advice=advice_on_axes(getattr(frames, "dims", None)),
        expected=expected,
        rank=rank,
        stretch=stretch,
        window=window,
        batch_length=batch_length,
        memory_limit=byte_count("memory_limit", memory_limit),
    )
    pipeline.feed(first)
    later = (_as_samples(frame, number, first) for number, frame in enumerate(rest, 1))
    tracker = Tracker(first.shape[1:3]) if "objects" in wanted else None
    return Stream(pipeline, _run(pipeline, later, tracker, expected), tracker)
