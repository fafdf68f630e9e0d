"""The outcome of a solve."""

import math
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from . import _structs as c
from ._library import VERSION, Handle, call, check, lib, name_of, run_in_slabs
from ._model import PARTS, Model, as_booleans, learn, new_splitter
from ._problem import Problem
from ._samples import COLUMN_MAJOR, ROW_MAJOR, TYPES, Reals

_COPIED_FIELDS = (
    *("iterations", "rank", "objective", "lower_bound", "gap", "residual", "negativity"),
    *("sparse_share", "rows", "cols", "missing", "sparse_weight", "noise", "penalty", "threads"),
    *("flops", "bytes"),
)


class Factors(NamedTuple):
    """The SVD of the solved matrix's L, which is `u * s @ vt`, clipped at 0 with `nonneg`."""

    u: NDArray[np.float64]
    s: NDArray[np.float64]
    vt: NDArray[np.float64]


def _report(info: c.Info, settings: c.Settings) -> dict[str, Any]:
    isa = name_of("instruction_set", info.instruction_set)
    return {
        "version": VERSION,
        **{key: name_of(key, getattr(info, key)) for key in ("status", "scheme", "backend")},
        **{key: getattr(info, key) for key in _COPIED_FIELDS},
        **{key: getattr(settings, key) for key in ("tol", "max_iter", "dual_step")},
        "noise_weight": info.noise_weight if math.isfinite(info.noise_weight) else None,
        "noise_estimated": bool(info.noise_was_estimated),
        "nonneg": bool(info.nonneg),
        "backend_reason": info.backend_reason.decode() or None,
        "device": info.device_name.decode(errors="replace") or None,
        "precision": name_of("precision", info.precision),
        "instruction_set": None if isa == "auto" else isa,
        "seconds": {
            "solve": info.seconds,
            "iterate": info.iterate_seconds,
            "transfer": info.transfer_seconds,
        },
    }


class Result:
    """What `decompose` found. Arrays are computed when they are first read, and then kept.

    `sparse`, `noise`, `mask` and a model of frames are read off the input, which is not copied
    where it need not be. If it has changed by then, they raise RuntimeError.
    """

    report: dict[str, Any]
    """The solve's keys of report.json. Each is an attribute too, but `noise` is `noise_level`."""
    version: str
    status: str
    iterations: int
    rank: int
    objective: float
    lower_bound: float
    gap: float
    residual: float
    negativity: float
    sparse_share: float
    rows: int
    cols: int
    missing: int
    sparse_weight: float
    noise_weight: float | None
    noise_level: float
    noise_estimated: bool
    nonneg: bool
    standardize: bool
    tol: float
    max_iter: int
    scheme: str
    penalty: float
    dual_step: float
    backend: str
    backend_reason: str | None
    device: str | None
    precision: str
    instruction_set: str | None
    threads: int
    flops: float
    bytes: float
    seconds: dict[str, float]
    column_scales: Reals | None
    """What `standardize` divided the columns by."""

    def __init__(self, handle: Handle, problem: Problem, settings: c.Settings) -> None:
        self._handle, self._problem = handle, problem
        self.column_scales = problem.column_scales
        self.report = _report(lib.ranksplit_result_info(handle).contents, settings)
        self.report["standardize"] = problem.column_scales is not None
        for key, value in self.report.items():
            setattr(self, "noise_level" if key == "noise" else key, value)

    @property
    def converged(self) -> bool:
        """Whether the objective is proven to be within `tol` of the optimum."""
        return self.status == "converged"

    @cached_property
    def low_rank(self) -> Reals:
        """L, in the input's shape. It fills in missing entries."""
        return self._compute("low_rank", range(self._problem.count))

    @cached_property
    def sparse(self) -> Reals:
        """S, in the input's shape; 0 at a missing entry."""
        return self._compute("sparse", range(self._problem.count))

    @cached_property
    def noise(self) -> Reals:
        """Z, in the input's shape; 0 at a missing entry."""
        return self._compute("noise", range(self._problem.count))

    def part(self, name: str, start: int | None = None, stop: int | None = None) -> Reals:
        """`low_rank`, `sparse` or `noise`[start:stop], without computing or keeping the rest."""
        if name not in PARTS:
            raise ValueError(f"the part is {name!r}; it must be one of {', '.join(PARTS)}")
        if name in vars(self):
            return np.array(getattr(self, name)[start:stop])
        return self._compute(name, range(self._problem.count)[start:stop])

    @cached_property
    def factors(self) -> Factors:
        """For frames, a row of u is a pixel's channel and a column of vt is a frame."""
        ut, s, vt = (np.empty((self.rank, *size)) for size in ([self.rows], [], [self.cols]))
        check(lib.ranksplit_result_factors(self._handle, *(a.ctypes.data for a in (ut, s, vt))))
        return Factors(ut.T, s, vt)

    @cached_property
    def model(self) -> Model:
        """Splits new frames or rows, and saves a file for `ranksplit apply`."""
        problem = self._problem
        if problem.whole.are_frames:
            problem.require_unchanged(range(problem.count))
        arrays = learn(self._handle, problem.whole, problem.region, problem.refine)
        if self.column_scales is not None:
            arrays["column_scales"] = self.column_scales
        return Model(arrays)._named(problem.whole.names)

    @cached_property
    def mask(self) -> NDArray[np.bool_] | None:
        """True at foreground pixels, as (frames, height, width); None for a matrix."""
        problem = self._problem
        if not problem.solved.are_frames:
            return None
        if "model" in vars(self):  # else making it checks
            problem.require_unchanged(range(problem.count))
        splitter = new_splitter(self.model._handle, problem.sensitivity, self.threads)
        masks = np.empty(problem.whole.shape[:3], np.uint8)

        def fill(first: int, last: int) -> None:
            place = masks[first:].ctypes.data
            call(lib.ranksplit_result_masks, self._handle, splitter, first, last - first, place)

        run_in_slabs(fill, *problem.whole.lines.shape)
        return as_booleans(masks)

    def _compute(self, name: str, wanted: range) -> Reals:
        problem = self._problem
        if name != "low_rank" or problem.region is not None:
            problem.require_unchanged(wanted)
        length = problem.solved.lines.shape[1]
        lines = np.empty((len(wanted), length), TYPES[2 if self.precision == "single" else 3])

        def fill(first: int, last: int) -> None:
            block = c.Block(data=lines[first:].ctypes.data, type=TYPES.index(lines.dtype))
            at, count = wanted[first], last - first
            if problem.solved.are_frames:
                block.assign(order=COLUMN_MAJOR, first_col=at, rows=length, cols=count)
            else:
                block.assign(order=ROW_MAJOR, first_row=at, rows=count, cols=length)
            check(lib.ranksplit_result_block(self._handle, PARTS.index(name), block))

        run_in_slabs(fill, len(wanted), length)
        return problem.restore(name, lines, wanted)

    def __getstate__(self) -> dict[str, Any]:
        """A pickle holds every array, as the library's memory cannot travel."""
        computed = {name: getattr(self, name) for name in (*PARTS, "factors", "model", "mask")}
        return {key: value for key, value in vars(self).items() if key[0] != "_"} | computed

    def __repr__(self) -> str:
        return (
            f"<ranksplit.Result: {self.status} after {self.iterations} iterations, "
            f"gap {self.gap:.1e}, rank {self.rank}, noise {self.noise_level:.3g}>"
        )
