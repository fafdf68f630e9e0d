"""The main call."""

from collections.abc import Callable

from numpy.typing import ArrayLike

from ._arrangement import Arrangement
from ._keywords import assign_positive, byte_count, solver_settings
from ._outliers import labels_of
from ._pipeline import PARTS, Pipeline, Progress
from ._report import warn_if_unfinished
from ._result import Result
from ._samples import Samples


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
    progress: Callable[[Progress], object] | None = None,
) -> Result:
    """Splits data into a low-rank part L, a sparse part S and noise Z.

    It minimises ||L||_* + sparse_weight ||S||_1 + noise_weight ||Z||_F^2 with L + S + Z = data.
    A matrix with no weight, nonneg or solver setting stated is then refitted, with an offset and a
    noise level for each column and no shrinking. The keywords are the flags of
    `ranksplit decompose`, with the same defaults.

    Parameters
    ----------
    data
        A matrix, or frames as (frames, height, width) or (frames, height, width, 3). NaN and
        masked entries are missing. It is never changed.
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
        "single" or "double"; "auto" is single for 8-bit frames with tol >= 1e-5.
    threads, instruction_set
        Default: all usable cores, and the widest set that the processor has.
    memory_limit
        What the solve may add to the data, in bytes or as "512M"; past it comes MemoryError.
    progress
        Called after each iteration, on another thread. Returning true ends the solve with the
        status "interrupted".
    """
    arranged = Arrangement.of(data, period, layout)
    samples = Samples.take(arranged.matrix(data) if arranged else data)
    solver = solver_settings(
        sparse_weight=sparse_weight,
        noise=noise,
        noise_weight=noise_weight,
        nonneg=nonneg,
        tol=tol,
        max_iter=max_iter,
        scheme=scheme,
        penalty=penalty,
        dual_step=dual_step,
        backend=backend,
        device=device,
        device_memory_limit=device_memory_limit,
        precision=precision,
        threads=threads,
        instruction_set=instruction_set,
    )
    assign_positive(solver, memory_limit=byte_count("memory_limit", memory_limit))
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
        stretch=stretch,
        rank=rank,
        period=period,
    )
    pipeline.lend(samples)
    # Going through the samples for no output makes the solves, and nothing else.
    pipeline.arrays([], range(len(samples.lines)))
    result = Result(pipeline, samples, roi is not None, arranged, labels_of(data))
    pipeline.warn_of_new_advice(stacklevel=2)
    warn_if_unfinished(result.report, stacklevel=2)
    return result
