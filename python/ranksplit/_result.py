"""The outcome of a solve."""

from collections.abc import Iterable
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ._arrangement import Arrangement
from ._arrays import Reals, Records
from ._checksums import Checksums
from ._labels import Labels
from ._library import check, lib
from ._model import Model
from ._objects import Tracker
from ._outliers import list_outliers
from ._pipeline import FINDINGS, PARTS, Pipeline
from ._report import CAMERA_KEYS, report_of
from ._samples import Samples
from ._summary import Lines, Summarised, counted, ending_of, summary_of


class Factors(NamedTuple):
    """The SVD of the solved matrix's L, which is `u * s @ vt`, clipped at 0 with `nonneg`."""

    u: NDArray[np.float64]
    s: NDArray[np.float64]
    vt: NDArray[np.float64]


class Result(Summarised):
    """What `decompose` found. Arrays are computed when they are first read, and then kept.

    All but `low_rank`, `factors` and a table's model are read off the input, which is not copied
    where it need not be. If it has changed by then, they raise RuntimeError.
    """

    report: dict[str, Any]
    """The solve's keys of report.json. Each is an attribute too, but `noise` is `noise_level`."""
    version: str
    solved: str
    solved_rows: int
    solved_cols: int
    stretches: int
    align: str
    aligned_frames: int
    """This and the next two follow the arrays that have been read."""
    lost_frames: int
    cuts: int
    warnings: list[str]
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
    refit: dict[str, Any] | None = None
    """How a table's refit did on held-out cells, and how many cells it has flagged."""
    column_scales: Reals | None
    """What `standardize` divided the columns by."""

    def __init__(
        self,
        pipeline: Pipeline,
        samples: Samples,
        has_region: bool,
        arranged: Arrangement | None,
        labels: Labels,
    ) -> None:
        self._samples, self._arranged, self._labels = samples, arranged, labels
        self._pipeline, self._checksums = pipeline, Checksums(samples)
        self._all, self._are_frames = range(len(samples.lines)), samples.are_frames
        scales = pipeline.info.column_scales
        self.column_scales = np.array(scales[: samples.shape[1]]) if scales else None
        self.report = report_of(pipeline)
        if arranged:
            self.report["missing"] -= arranged.padded_cells
            self.report |= {"period": arranged.period} if arranged.period else {"layout": "spectra"}
        self._has_region = has_region
        for key, value in self.report.items():
            setattr(self, "noise_level" if key == "noise" else key, value)
        if self.refit:  # Its L is fitted to the rows, so it is made while they are as they were.
            self._refitted = pipeline.arrays(["low_rank"], self._all)["low_rank"]
            self.low_rank = (
                arranged.restore("low_rank", self._refitted) if arranged else self._refitted
            )

    @property
    def converged(self) -> bool:
        """Whether the objective is proven to be within `tol` of the optimum."""
        return self.status == "converged"

    @cached_property
    def low_rank(self) -> Reals:
        """L, in the input's shape. It fills in missing entries."""
        return self._compute("low_rank", self._all)

    @cached_property
    def sparse(self) -> Reals:
        """S, in the input's shape; 0 at a missing entry."""
        return self._compute("sparse", self._all)

    @cached_property
    def noise(self) -> Reals:
        """Z, in the input's shape; 0 at a missing entry."""
        return self._compute("noise", self._all)

    @cached_property
    def filled(self) -> Reals | None:
        """The input, with L in the missing and the flagged cells; None without a refit."""
        return self._compute("filled", self._all) if self.refit else None

    @cached_property
    def cell_scores(self) -> Reals | None:
        """How far each cell is above what the rest of its row predicts, in deviations."""
        return self._compute("cell_scores", self._all) if self.refit else None

    @cached_property
    def row_scores(self) -> Reals | None:
        """How odd each row is, as in rows.csv; about 1 is usual. None without a refit."""
        return self._compute("row_scores", self._all) if self.refit else None

    @cached_property
    def outliers(self) -> Records | None:
        """A record for each flagged cell, worst first; None without a refit.

        The fields are row and column, from 0; a data frame's row_label and column_label; and
        value, expected and score.
        """
        if self.cell_scores is None:
            return None
        return list_outliers(self.low_rank, self.sparse, self.cell_scores, self._labels)

    def part(self, name: str, start: int | None = None, stop: int | None = None) -> Reals:
        """`low_rank`, `sparse`, `noise` or `background`[start:stop], without the rest."""
        names = (*PARTS, "background") if self._are_frames else PARTS
        if name not in names:
            raise ValueError(f"the part is {name!r}; it must be one of {', '.join(names)}")
        return self._slice(name, start, stop)

    def to_pandas(self, name: str) -> Any:  # noqa: ANN401
        """A copy of an array or a table as a data frame, with the labels of the input.

        Parameters
        ----------
        name
            "low_rank", "sparse" or "noise", and after a refit "filled" or "cell_scores", have the
            input's index and columns. A refit also has "outliers", with a line for each flagged
            cell; "rows", with each row's score and number of flagged cells; and the series
            "row_scores". Frames have "objects" and "events", and "background" and "mask", which
            like their parts have a row for each frame and a column for each pixel.
        """
        from ._pandas import to_pandas

        return to_pandas(self, name, self._labels, self._are_frames, bool(self.refit))

    def plot(self, *, frames: int | Iterable[int] | None = None, columns: object = None) -> Any:  # noqa: ANN401
        """Draws the input beside what was found, and returns the figure of matplotlib.

        Parameters
        ----------
        frames
            The numbers of the frames to show, from 0. Default: three, evenly spread.
        columns
            Draws these columns of a table as curves, by name or else by position. Default: heat
            maps of the whole table, or the curves of a series.
        """
        from ._plot import plot_frames, plot_table

        if self._are_frames and columns is not None:
            raise ValueError("columns is for a table; choose among frames with frames")
        if not self._are_frames and frames is not None:
            raise ValueError("frames is for frames; choose a table's columns with columns")
        if self._are_frames:
            is_8_bit = self._samples.lines.dtype == np.uint8
            return plot_frames(self._frame, frames, self._labels, is_8_bit)
        given = self._given(self._all)
        given = self._arranged.restore("input", given) if self._arranged else given
        by_column = bool(self.refit or self.standardize) and "layout" not in self.report
        parts = (given, self.low_rank, self.sparse)
        return plot_table(parts, columns, self._labels, "period" in self.report, by_column)

    @cached_property
    def factors(self) -> Factors:
        """For frames, a row of u is a pixel's channel and a column of vt is a frame."""
        if self.refit:
            return self._refitted_factors()
        return self._pipeline.collect([], range(0), self._read_factors)[1]

    @cached_property
    def model(self) -> Model:
        """Splits new frames or rows, and saves a file for `ranksplit apply`."""
        if self._are_frames:
            self._checksums.require_unchanged(self._all)
        return Model(
            self._pipeline.collect(["model"], self._all[-1:], self._pipeline.model_arrays)[1]
        )

    @cached_property
    def background(self) -> Reals | None:
        """The clean scene in each frame's light, in the input's shape; None for a matrix."""
        return self._compute("background", self._all) if self._are_frames else None

    @cached_property
    def scene(self) -> Reals | None:
        """One picture of the empty scene, as in background.png; None for a matrix."""
        if not self._are_frames:
            return None
        self._checksums.require_unchanged(self._all)
        return self._pipeline.collect(["picture"], self._all[-1:], self._pipeline.picture)[1]

    @cached_property
    def mask(self) -> NDArray[np.bool_] | None:
        """True at foreground pixels, as (frames, height, width); None for a matrix."""
        if not self._are_frames:
            return None
        masks = self._compute("mask", self._all)
        self._pipeline.warn_of_new_advice(stacklevel=3)
        return masks

    @property
    def objects(self) -> Records | None:
        """A record for each object in each mask, as from `Tracker.feed`; None for a matrix."""
        return self._records[0]

    @property
    def events(self) -> Records | None:
        """The spans of frames with objects, as in `Tracker.events`; None for a matrix."""
        return self._records[1]

    @cached_property
    def _records(self) -> tuple[Records, Records] | tuple[None, None]:
        if self.mask is None:
            return None, None
        tracker = Tracker(self.mask.shape[1:])
        objects = tracker.feed(self.mask)
        tracker.end()
        return objects, tracker.events

    def _slice(self, name: str, start: int | None, stop: int | None) -> NDArray[Any]:
        if name in vars(self) or self._arranged:
            return np.array(getattr(self, name)[start:stop])
        return self._compute(name, self._all[start:stop])

    def _given(self, wanted: range) -> Reals:
        if hasattr(self, "_checksums"):  # a pickle has a copy of the input
            self._checksums.require_unchanged(wanted)
        return self._samples.values(wanted)

    def _frame(self, number: int) -> list[NDArray[Any]]:
        """The input, its background and its mask, without computing those of all frames."""
        found = [self._slice(name, number, number + 1)[0] for name in ("background", "mask")]
        return [self._given(range(number, number + 1))[0], *found]

    def _refitted_factors(self) -> Factors:
        arrays = self.model.arrays
        vt, s = arrays["basis"].copy(), arrays["singular_values"] * arrays["unit"]
        scaled = self._refitted / arrays.get("column_scales", 1) @ vt.T
        return Factors(np.divide(scaled, s, out=np.zeros(scaled.shape), where=s > 0), s, vt)

    def _read_factors(self) -> Factors:
        solve = lib.ranksplit_stream_get_result(self._pipeline.handle)
        info = lib.ranksplit_result_info(solve).contents
        ut, s, vt = (np.empty((info.rank, *size)) for size in ([info.rows], [], [info.cols]))
        check(lib.ranksplit_result_factors(solve, *(a.ctypes.data for a in (ut, s, vt))))
        return Factors(ut.T, s, vt)

    def _compute(self, name: str, wanted: range) -> NDArray[Any]:
        if not wanted:
            return self._compute(name, self._all[:1])[:0]  # for the library's shape and type
        if self.refit:
            self._checksums.require_unchanged(wanted)
        elif name not in PARTS or self.solved != "all":  # a model is learnt from other frames too
            self._checksums.require_unchanged(self._all)
        elif name != "low_rank" or self._has_region:
            self._checksums.require_unchanged(wanted)
        array = self._pipeline.arrays([name], wanted)[name]
        camera = {key: getattr(self._pipeline.info, key) for key in CAMERA_KEYS}
        self.report.update(camera)
        vars(self).update(camera)
        return self._arranged.restore(name, array) if self._arranged else array

    def __getstate__(self) -> dict[str, Any]:
        """A pickle holds every array, as the library's memory cannot travel."""
        for name in (*PARTS, *FINDINGS, "factors", "background", "mask", "scene", "model"):
            getattr(self, name)
        kept = ("_all", "_are_frames", "_arranged", "_labels", "_samples")
        return {key: value for key, value in vars(self).items() if key[0] != "_" or key in kept}

    def _summary(self) -> Lines:
        return summary_of(self.report, self._labels, self._are_frames)

    def __repr__(self) -> str:
        if self.solved == "all":
            how = ending_of(self.report)
        else:
            flagged = (
                f"refit with {counted(self.refit['flagged'], 'outlier')}" if self.refit else ""
            )
            how = flagged or "model of keyframes"
            how += "" if self.converged else f", whose solve ended with {self.status}"
        return (
            f"<ranksplit.Result: {how}, rank {self.rank}, noise {self.noise_level:.3g}, "
            f"shape {self._labels.shape}>"
        )
