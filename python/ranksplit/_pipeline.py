"""The library's stream, on which `decompose`, `stream` and `Model.apply` all run."""

import ctypes
import itertools
import math
import threading
import warnings
from collections.abc import Callable, Iterable, Sequence
from dataclasses import fields
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _structs as c
from ._arrays import Reals
from ._errors import AdviceWarning
from ._keywords import assign_positive, frame_like, region_of
from ._library import Handle, call, lib, name_of, run_aside, value_of
from ._progress import Progress, ProgressKeyword, Watcher
from ._samples import TYPES, Samples

T = TypeVar("T")
Arrays = dict[str, NDArray[Any]]

# By the bits of RANKSPLIT_WANT_.
OUTPUTS = (
    *("low_rank", "sparse", "noise", "background", "mask", "samples", "model", "picture"),
    *("filled", "scores"),
)
PARTS = OUTPUTS[:3]
# The arrays of a refit, and the outputs that bring them.
FINDINGS = {"filled": "filled", "cell_scores": "scores", "row_scores": "scores"}


def _bits(outputs: Iterable[str]) -> int:
    return sum({1 << OUTPUTS.index(FINDINGS.get(name, name)) for name in outputs})


def _view(owner: Handle, address: int, shape: tuple[int, ...], kind: np.dtype[Any]) -> NDArray[Any]:
    """An array in the library's memory, which it keeps alive."""
    memory: Any = (ctypes.c_char * (math.prod(shape) * kind.itemsize)).from_address(address)
    memory.owner = owner
    return np.frombuffer(memory, kind).reshape(shape)


class _Callbacks:
    """What the library calls. It knows nothing of the pipeline, which would make a cycle."""

    def __init__(self, watcher: Watcher, peek: Callable[[int], NDArray[Any] | None] | None) -> None:
        self.watcher, self.peek = watcher, peek

    def after_iteration(self, address: int, _context: int | None) -> bool:
        state = c.Progress.from_address(address)
        figures = {field.name: getattr(state, field.name) for field in fields(Progress)}
        figures["gap_is_certified"] = bool(state.gap_is_certified)
        return self.watcher.should_stop(Progress(**figures))

    def read_ahead(self, indices: Sequence[int], count: int, target: int, _: int | None) -> bool:
        try:
            for k in range(count):
                frame = self.peek(indices[k]) if self.peek else None
                if frame is None:
                    return False
                ctypes.memmove(target + k * frame.nbytes, frame.ctypes.data, frame.nbytes)
        except BaseException as error:
            self.watcher.errors.append(error)
            return False
        return True


class Pipeline:
    """A stream for samples like these. Calls from several threads take turns."""

    def __init__(
        self,
        like: Samples,
        outputs: Iterable[str],
        solver: c.Settings,
        *,
        solve: str = "auto",
        align: str = "auto",
        model: Handle | None = None,
        roi: ArrayLike | None = None,
        background: ArrayLike | None = None,
        sensitivity: float = 1.0,
        refine: bool = True,
        standardize: bool = False,
        progress: ProgressKeyword = None,
        advice: Sequence[str] = (),
        peek: Callable[[int], NDArray[Any] | None] | None = None,
        **counts: int | None,
    ) -> None:
        self.sample_shape, self._type = like.shape[1:], like.lines.dtype
        self.watcher = Watcher(progress)
        callbacks = _Callbacks(self.watcher, peek)
        self._lock = threading.Lock()
        self._own_advice, self._advised = advice, 0
        self._are_frames = like.are_frames
        self.align, self.rank, self.period = align, counts.get("rank"), counts.get("period")
        settings = c.StreamSettings()
        lib.ranksplit_default_stream_settings(settings, ctypes.sizeof(settings))
        if like.are_frames:
            height, width, channels = (*self.sample_shape, 1)[:3]
            settings.assign(width=width, height=height, channels=channels)
        else:
            settings.columns = self.sample_shape[0]
        region = None if roi is None else region_of(roi, self.sample_shape)
        scene = None if background is None else frame_like(background, like.shape[1:], self._type)
        texts = [name.replace("\0", " ").encode(errors="replace") for name in like.names]
        names = (ctypes.c_char_p * len(texts))(*texts)
        solver.progress = c.ProgressFunction(callbacks.after_iteration)
        if peek:
            settings.peek = c.PeekFunction(callbacks.read_ahead)
        assign_positive(settings, sensitivity=sensitivity, **counts)
        settings.assign(
            type=TYPES.index(self._type),
            is_signed=not like.unsigned,
            outputs=_bits(outputs),
            solve=value_of("solve", solve, count=3),
            align=value_of("align", align),
            refine=bool(refine),
            standardize=bool(standardize),
        )
        settings.solver = ctypes.addressof(solver)
        settings.column_names = ctypes.addressof(names) if texts else None
        settings.region = None if region is None else region.ctypes.data
        settings.empty_scene = None if scene is None else scene.ctypes.data
        settings.model = model._as_parameter_ if model else None
        self._kept: list[object] = [settings, solver, names, region, scene]  # C points to them
        self.handle = Handle(lib.ranksplit_stream_create, lib.ranksplit_stream_free, settings)
        self.info: c.StreamInfo = lib.ranksplit_stream_get_info(self.handle).contents
        resolved = self.info.solver.contents
        self.watcher.tol, self.watcher.max_iter = resolved.tol, resolved.max_iter
        self.solved = name_of("solve", self.info.solve)
        self.watcher.after_solve = "refitting" if self.solved == "refit" else ""

    def feed(self, samples: Samples) -> None:
        call(lib.ranksplit_stream_feed, self.handle, samples.matrix())

    def lend(self, samples: Samples) -> None:
        self._kept.append(samples)
        call(lib.ranksplit_stream_lend, self.handle, samples.matrix())

    def end(self) -> None:
        lib.ranksplit_stream_end(self.handle)

    def _aside(self, work: Callable[[], T]) -> T:
        def run(stop: threading.Event) -> T:
            self.watcher.stop = stop
            return work()

        with self._lock:
            return run_aside(run)

    def _take(self) -> tuple[int, Arrays] | None:
        owner = Handle(lib.ranksplit_stream_take, lib.ranksplit_batch_free, self.handle)
        self.watcher.raise_errors()
        if not owner._as_parameter_.value:
            return None
        batch = c.Batch.from_address(owner._as_parameter_.value)
        kinds = dict.fromkeys(PARTS, TYPES[batch.part_type])
        kinds |= {"background": TYPES[batch.background_type], "samples": self._type}
        kinds |= dict.fromkeys(("filled", "cell_scores"), TYPES[3])
        shape = (batch.count, *self.sample_shape)
        arrays = {
            name: _view(owner, getattr(batch, name), shape, kind)
            for name, kind in kinds.items()
            if getattr(batch, name)
        }
        if batch.row_scores:
            per_row = (self.period,) if self.period else ()
            arrays["row_scores"] = _view(owner, batch.row_scores, (batch.count, *per_row), TYPES[3])
        if batch.missing:
            marks = _view(owner, batch.missing, shape, np.dtype(bool))
            arrays["samples"] = np.ma.array(arrays["samples"], mask=marks)
        if batch.mask:
            masks = _view(owner, batch.mask, shape[:3], TYPES[0])
            masks &= 1
            arrays["mask"] = masks.view(np.bool_)
        return batch.first, arrays

    def take(self) -> tuple[int, Arrays] | None:
        """The next batch's first sample and its arrays, if there is one."""
        return self._aside(self._take)

    def collect(
        self, outputs: Iterable[str], wanted: range, then: Callable[[], T]
    ) -> tuple[Arrays, T]:
        """These outputs of some lent samples, and what `then` reads off the stream after them."""

        def work() -> tuple[Arrays, T]:
            # Most arrays of a result come at once, and need no bar.
            task = ", ".join(outputs)
            with self.watcher.showing(
                task,
                lambda: f"{task} done",
                counts_frames=self._are_frames,
                total=len(wanted),
                patience=0.5,
            ):
                return self._gather(outputs, wanted), then()

        return self._aside(work)

    def _gather(self, outputs: Iterable[str], wanted: range) -> Arrays:
        whole: Arrays = {}
        call(lib.ranksplit_stream_seek, self.handle, wanted.start, len(wanted), _bits(outputs))
        while not self.watcher.stop.is_set() and (taken := self._take()):
            at = taken[0] - wanted.start
            for name, array in taken[1].items():
                if name not in whole:
                    whole[name] = np.empty((len(wanted), *array.shape[1:]), array.dtype)
                whole[name][at : at + len(array)] = array
            self.watcher.count(self.info.taken - wanted.start)
        if whole and self.info.taken < wanted.stop:
            raise RuntimeError("the solve was interrupted before these frames had their model")
        return whole

    def arrays(self, outputs: Iterable[str], wanted: range) -> Arrays:
        return self.collect(outputs, wanted, lambda: None)[0]

    def picture(self) -> Reals:
        shape = (self.info.picture_height, self.info.picture_width, *self.sample_shape[2:])
        picture = np.empty(shape, TYPES[3 if self._type == np.float64 else 2])
        kind = TYPES.index(picture.dtype)
        call(lib.ranksplit_stream_picture, self.handle, kind, picture.ctypes.data)
        return picture

    def model_arrays(self) -> Arrays:
        """Copies of those of the latest model; empty if there is none."""
        model = lib.ranksplit_stream_get_model(self.handle)
        arrays: Arrays = {}
        while model and (found := lib.ranksplit_model_array(model, len(arrays))):
            entry = found.contents
            array = np.empty(entry.shape[: entry.dimensions], TYPES[entry.type])
            ctypes.memmove(array.ctypes.data, entry.data, array.nbytes)
            arrays[entry.name.decode()] = array
        return arrays

    def advice(self) -> list[str]:
        texts = (lib.ranksplit_stream_advice(self.handle, index) for index in itertools.count())
        given = (text.decode(errors="replace") for text in itertools.takewhile(bool, texts))
        return [*self._own_advice, *given]

    def warn_of_new_advice(self, stacklevel: int) -> None:
        advice = self.advice()
        new, self._advised = advice[self._advised :], len(advice)
        for text in new:
            warnings.warn(text, AdviceWarning, stacklevel=stacklevel + 1)
