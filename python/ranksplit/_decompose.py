"""The main call."""

import re
import warnings
from collections.abc import Callable

from numpy.typing import ArrayLike

from ._errors import ConvergenceWarning
from ._library import value_of
from ._problem import Problem
from ._result import Result
from ._samples import Samples
from ._solve import Progress, default_settings, solve


def _byte_count(name: str, size: int | str | None) -> int | None:
    if not isinstance(size, str):
        return size
    match = re.fullmatch(r"(\d+\.?\d*)(?:([kmgt])i?)?b?", size.lower())
    if not match:
        raise ValueError(f"{name} is {size!r}; it must be bytes, or a size like '512M' or '4G'")
    return int(float(match[1]) * 1024 ** " kmgt".index(match[2] or " "))


def decompose(
    data: ArrayLike,
    *,
    sparse_weight: float | None = None,
    noise: float | None = None,
    noise_weight: float | None = None,
    nonneg: bool | None = None,
    standardize: bool = False,
    roi: ArrayLike | None = None,
    sensitivity: float = 1.0,
    refine: bool = True,
    tol: float | None = None,
    max_iter: int = 1000,
    scheme: str = "grouped",
    penalty: float | None = None,
    dual_step: float = 1.0,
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
    The keywords are the flags of `ranksplit decompose`, with the same defaults.

    Parameters
    ----------
    data
        A matrix, or frames as (frames, height, width) or (frames, height, width, 3). NaN and
        masked entries are missing. It is never changed.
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
    sensitivity, refine
        For the masks of frames: above 1 finds more; without refinement, data - L is thresholded.
    tol, max_iter
        The relative gap to prove (default: 1e-3 for frames, 1e-5 for a matrix), and when to
        give up with a ConvergenceWarning.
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
    samples = Samples.take(data)
    settings = default_settings()
    # To the library, 0 in one of these means its default.
    positive = {
        "sparse_weight": sparse_weight,
        "noise_weight": noise_weight,
        "penalty": penalty,
        "threads": threads,
        "memory_limit": _byte_count("memory_limit", memory_limit),
        "device_memory_limit": _byte_count("device_memory_limit", device_memory_limit),
    }
    settings.assign(
        **positive,
        noise=noise,
        nonneg=bool(samples.are_frames and samples.unsigned if nonneg is None else nonneg),
        tol=1e-3 if tol is None and samples.are_frames else tol,
        max_iter=max_iter,
        scheme=value_of("scheme", scheme),
        dual_step=dual_step,
        backend=value_of("backend", backend),
        device=device,
        precision=value_of(
            "precision", "double" if precision == "auto" and not samples.are_frames else precision
        ),
        instruction_set=value_of("instruction_set", instruction_set),
    )
    for name, value in positive.items():
        if value is not None and not value > 0:
            raise ValueError(f"{name} is {value}; it must be above 0")
    if noise is not None and noise < 0:
        raise ValueError(f"noise is {noise}; it must be 0 or more")

    problem = Problem(samples, standardize, roi, sensitivity, refine)
    result = Result(solve(problem.solved, settings, progress), problem, settings)
    if result.missing == result.rows * result.cols:
        raise ValueError("every entry of the data is missing")
    if result.status == "max_iterations":
        warnings.warn(
            f"not converged after {result.iterations} iterations (gap {result.gap:.1e}, "
            f"tol {result.tol:g}); raise max_iter or tol",
            ConvergenceWarning,
            stacklevel=2,
        )
    return result
