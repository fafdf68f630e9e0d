"""What `lasso` and `graph` share: the settings of the ADMM engine, the call, and the report."""

import ctypes
import math
import threading
import warnings
from collections.abc import Callable, Mapping
from ctypes import POINTER, c_int, c_size_t, c_void_p
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _structs as c
from ._errors import AdviceWarning
from ._keywords import assign_keywords
from ._labels import Labels, read_labelled
from ._library import VERSION, Handle, lib, name_of, run_aside
from ._progress import Progress, Watcher
from ._report import warn_if_unfinished
from ._summary import Summarised

# As in _library.py.
PROTOTYPES: dict[str, tuple[Any, list[Any]]] = {
    "admm_default_settings": (None, [POINTER(c.AdmmSettings), c_size_t]),
    "lasso": (c_int, [POINTER(c.LassoProblem), POINTER(c.AdmmSettings), c_void_p, c_void_p]),
    "lasso_free": (None, [c_void_p]),
    "graph": (c_int, [POINTER(c.GraphProblem), POINTER(c.AdmmSettings), c_void_p, c_void_p]),
    "graph_free": (None, [c_void_p]),
}
for _name, _prototype in PROTOTYPES.items():
    _function = getattr(lib, f"ranksplit_{_name}")
    _function.restype, _function.argtypes = _prototype

_KEYWORDS = ("tol", "max_iter", "scheme", "penalty", "dual_step", "threads")
_NO_ACCELERATION = -1
_COPIED_FIELDS = (
    *("iterations", "objective", "lower_bound", "gap", "dual_residual", "blocks"),
    *("linearised_blocks", "penalty", "dual_step", "threads"),
)


def require_complete(name: str, array: NDArray[Any]) -> None:
    is_missing = np.ma.getmaskarray(array) | np.isnan(np.asarray(array))
    if is_missing.any():
        place = ", ".join(map(str, np.unravel_index(is_missing.argmax(), array.shape)))
        raise ValueError(f"{name}[{place}] is missing; fill it in, or leave that row out")


def read_matrix(name: str, data: ArrayLike) -> tuple[NDArray[Any], Labels]:
    array, labels = read_labelled(data)
    if array.ndim != 2:
        raise ValueError(f"{name} has shape {array.shape}; arrange it as (rows, columns)")
    require_complete(name, array)
    return array, labels


def copy_doubles(address: Any, *shape: int) -> NDArray[np.float64]:  # noqa: ANN401
    return np.array(np.ctypeslib.as_array(address, shape))


class EngineResult(Summarised):
    """Each key of the report is an attribute too."""

    report: dict[str, Any]
    """The solve's keys of report.json."""
    status: str
    iterations: int
    objective: float
    lower_bound: float
    gap: float
    warnings: list[str]

    def __init__(self, report: dict[str, Any], labels: Labels) -> None:
        self.report, self._labels = report, labels
        vars(self).update(report)

    @property
    def converged(self) -> bool:
        """Whether the objective is proven to be within `tol` of the optimum."""
        return self.status == "converged"


def _progress_function(watcher: Watcher) -> Callable[[int, int | None], bool]:
    def after_check(address: int, _context: int | None) -> bool:
        info = c.AdmmInfo.from_address(address)
        state = Progress(
            iteration=info.iterations,
            rank=0,
            objective=info.objective,
            gap=info.gap,
            residual=info.primal_residual,
            penalty=info.penalty,
            seconds=info.seconds,
            gap_is_certified=math.isfinite(info.lower_bound),
        )
        return watcher.should_stop(state)

    return after_check


def solve(
    command: str, problem: c.Sized, keywords: Mapping[str, Any], advice: list[str]
) -> tuple[Handle, dict[str, Any]]:
    """Runs "lasso" or "graph" with the keywords of that call. It gives the result and a report."""
    settings = c.AdmmSettings()
    lib.ranksplit_admm_default_settings(settings, ctypes.sizeof(settings))
    assign_keywords(settings, {name: keywords[name] for name in _KEYWORDS})
    settings.assign(acceleration=None if keywords["acceleration"] else _NO_ACCELERATION)
    watcher = Watcher(keywords["progress"])
    watcher.tol, watcher.max_iter = settings.tol, settings.max_iter
    settings.progress = c.ProgressFunction(_progress_function(watcher))
    for text in advice:
        warnings.warn(text, AdviceWarning, stacklevel=3)

    def run(stop: threading.Event) -> Handle:
        watcher.stop = stop
        create, free = (getattr(lib, f"ranksplit_{command}{end}") for end in ("", "_free"))
        return Handle(create, free, problem, settings)

    with watcher.showing("solving", lambda: name_of("status", info.status)):
        result = run_aside(run)
        watcher.raise_errors()
        # Both kinds of result start with a pointer to their info.
        info = ctypes.cast(result._as_parameter_, POINTER(POINTER(c.AdmmInfo)))[0].contents
    report = {
        "version": VERSION,
        **{key: name_of(key, getattr(info, key)) for key in ("status", "scheme")},
        **{key: getattr(info, key) for key in _COPIED_FIELDS},
        "residual": info.primal_residual,
        "tol": settings.tol,
        "max_iter": settings.max_iter,
        "backend": "cpu",
        "warnings": advice,
        "seconds": {"solve": info.seconds},
    }
    warn_if_unfinished(report, stacklevel=3)
    return result, report
