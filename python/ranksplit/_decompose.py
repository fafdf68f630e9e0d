"""The main call."""

from typing import Any

from numpy.typing import ArrayLike

from ._arrangement import read_arranged
from ._keywords import assign_positive, byte_count, solver_settings
from ._pipeline import PARTS, Pipeline
from ._progress import ProgressKeyword
from ._report import report_of, warn_if_unfinished
from ._result import Result
from ._samples import Samples


def _outcome(report: dict[str, Any]) -> str:
    """Only a result that is the solve's own is called converged."""
    is_beyond_solve = report["status"] == "converged" and report["solved"] != "all"
    return "done" if is_beyond_solve else str(report["status"])


def decompose(
    data: ArrayLike,
    *,
    rank: int | None = None,
    period: int | None = None,
    layout: str = "auto",
    sparse_weight: float | None = None,
    noise: float | None = None,
    noise_weight: float | None = None,
    nonneg: bool | None = None,
    standardize: bool = False,
    roi: ArrayLike | None = None,
    background: ArrayLike | None = None,
    sensitivity: float = 1.0,
    min_area: int | None = None,
    align: str = "auto",
    refine: bool = True,
    solve: str = "auto",
    stretch: int | None = None,
    tol: float | None = None,
    max_iter: int | None = None,
    scheme: str | None = None,
    penalty: float | None = None,
    dual_step: float | None = None,
    backend: str = "auto",
    device: int | None = None,
    device_memory_limit: int | str | None = None,
    precision: str = "auto",
    threads: int | None = None,
    memory_limit: int | str | None = None,
    instruction_set: str = "auto",
    progress: ProgressKeyword = None,
) -> Result:
    """Splits data into a low-rank part L, a sparse part S and noise Z.

    It minimises ||L||_* + sparse_weight ||S||_1 + noise_weight ||Z||_F^2 with L + S + Z = data.
    A matrix with no weight, nonneg or solver setting stated is then refitted, with an offset and a
    noise level for each column and no shrinking. The keywords are the flags of
    `ranksplit decompose`, with the same defaults.

    Parameters
    ----------
    data
        A matrix, or frames as (frames, height, width) or (frames, height, width, 3). It may be
        from NumPy, pandas, polars, xarray or PyTorch, and is never changed. NaN and masked entries
        are missing. A data frame's columns of text or dates are kept as labels.
    rank
        That of L, if no problem is stated. For frames it implies solve="keyframes".
    period
        Folds a series, as (rows,) or (rows, columns), into cycles of so many rows.
    layout
        "spectra" takes the last axis as the spectrum and all others as positions. With this or a
        period, the results have the data's shape.
    sparse_weight
        A larger one leaves less in S. Default: 1 / sqrt(max(rows, columns)).
    noise, noise_weight
        One of the two: the noise's sigma in the data's units, where 0 demands L + S = data
        exactly, or the weight itself. Default: estimated.
    nonneg
        Demands L >= 0. Default: on for frames with unsigned pixels.
    standardize
        Solves a matrix with its columns on one robust scale. The parts keep the data's units.
    roi
        Solves only the pixels that are true in this (height, width) array. Outside, L is the
        data, and S, Z and the mask are 0.
    background
        A frame of the empty scene, so that what never leaves is found too.
    sensitivity, refine
        For the masks of frames: above 1 finds more; without refinement, data - L is thresholded.
    min_area
        Clears objects of fewer pixels from the masks.
    align
        "auto", "on" or "off": aligns the frames of a moving camera for `background`, `mask` and
        `scene`. A solve of all frames takes them as they are.
    solve, stretch
        "all" gives the convex optimum for all the data, and so does "auto" for frames. "keyframes"
        is far faster: the parts then come from a model for each stretch, as in `stream`.
    tol, max_iter
        The relative gap to prove (default: 1e-3 for frames, 1e-5 for a matrix), and when to
        give up with a ConvergenceWarning (default: 1000).
    scheme, penalty, dual_step
        The order of the ADMM updates, a fixed penalty, and the multipliers' step over it.
    backend, device, device_memory_limit
        "auto", "cpu", "reference" or "cuda"; which GPU; and how much of its memory to take.
    precision
        "single" or "double"; "auto" is single for 8-bit frames with tol >= 1e-5, and for
        most 16-bit frames with tol >= 1e-4.
    threads, instruction_set
        Default: all usable cores, and the widest set that the processor has.
    memory_limit
        What the solve may add to the data, in bytes or as "512M"; past it comes MemoryError.
    progress
        True draws a bar. A function is called with a `Progress` after each iteration, on another
        thread, and ends the solve with the status "interrupted" by returning true.
    """
    solver = solver_settings(locals())
    assign_positive(solver, memory_limit=byte_count("memory_limit", memory_limit))
    array, labels, arranged = read_arranged(data, period, layout)
    samples = Samples.take(array, () if arranged else labels.column_names)
    pipeline = Pipeline(
        samples,
        [*PARTS, *["picture"] * samples.are_frames],
        solver,
        solve=solve,
        roi=roi,
        background=background,
        sensitivity=sensitivity,
        min_area=min_area,
        align=align,
        refine=refine,
        standardize=standardize,
        progress=progress,
        advice=labels.advice(samples.are_frames),
        stretch=stretch,
        rank=rank,
        period=period,
    )
    pipeline.lend(samples)
    count = len(samples.lines)
    with pipeline.watcher.showing(
        "solving",
        lambda: _outcome(report_of(pipeline)),
        counts_frames=pipeline.solved == "keyframes",
        total=count,
    ):
        # Going through the samples for no output makes the solves, and nothing else.
        pipeline.arrays([], range(count))
        result = Result(pipeline, samples, roi is not None, arranged, labels)
    pipeline.warn_of_new_advice(stacklevel=2)
    warn_if_unfinished(result.report, stacklevel=2)
    return result
