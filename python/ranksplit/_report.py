"""What a stream's solves did, under the keys of report.json."""

import math
import warnings
from typing import Any

from . import _structs as c
from ._errors import ConvergenceWarning
from ._library import VERSION, lib, name_of
from ._pipeline import Pipeline

_COPIED_FIELDS = (
    *("iterations", "rank", "objective", "lower_bound", "gap", "residual", "negativity"),
    *("sparse_share", "rows", "cols", "missing", "sparse_weight", "noise", "penalty", "threads"),
    *("flops", "bytes"),
)
CAMERA_KEYS = ("aligned_frames", "lost_frames", "cuts")


def _refit_report(refit: c.RefitInfo, rank_given: bool) -> dict[str, Any]:
    errors = {key: getattr(refit, key) for key in ("error", "median_error", "convex_error")}
    return {
        "kept": bool(refit.is_refitted),
        "rank_given": rank_given,
        "has_structure": bool(refit.has_structure),
        "flagged": refit.flagged,
        "held_out": refit.held_out,
        **{key: None if math.isnan(error) else error for key, error in errors.items()},
        "convex_rank": refit.solve.contents.rank,
    }


def report_of(pipeline: Pipeline) -> dict[str, Any]:
    """Before the first solve, and with the caller's model, only the keys that need none."""
    stream = pipeline.info
    report = {
        "version": VERSION,
        "solved": pipeline.solved,
        "stretches": stream.stretches,
        "align": pipeline.align,
        **{key: getattr(stream, key) for key in CAMERA_KEYS},
        "standardize": bool(stream.column_scales),
        "warnings": pipeline.advice(),
    }
    if not stream.total:
        return report
    info, settings = stream.total.contents, stream.solver.contents
    last = lib.ranksplit_stream_window(pipeline.handle, stream.windows - 1).contents.info.contents
    isa = name_of("instruction_set", info.instruction_set)
    if stream.refit:
        report["refit"] = _refit_report(stream.refit.contents, pipeline.rank is not None)
    return report | {
        **{key: name_of(key, getattr(info, key)) for key in ("status", "scheme", "backend")},
        **{key: getattr(info, key) for key in _COPIED_FIELDS},
        **{key: getattr(settings, key) for key in ("tol", "max_iter", "dual_step")},
        "solved_rows": last.rows,
        "solved_cols": last.cols,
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


def warn_if_unfinished(report: dict[str, Any], stacklevel: int) -> None:
    if report.get("status") == "max_iterations":
        text = (
            f"not converged after {report['iterations']} iterations (gap {report['gap']:.1e}, "
            f"tol {report['tol']:g}); raise max_iter or tol"
        )
    elif report.get("status") == "diverged":
        text = "the iteration diverged; leave out dual_step and penalty"
    else:
        return
    warnings.warn(text, ConvergenceWarning, stacklevel=stacklevel + 1)
