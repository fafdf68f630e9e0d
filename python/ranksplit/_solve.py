"""Runs the library's solver."""

import ctypes
import threading
from collections.abc import Callable
from dataclasses import dataclass, fields

from . import _structs as c
from ._library import Handle, lib, run_aside
from ._samples import Samples


@dataclass(frozen=True)
class Progress:
    """The state after an iteration. Objective, gap and residual are estimates until certified."""

    iteration: int
    rank: int
    objective: float
    gap: float
    residual: float
    penalty: float
    seconds: float
    gap_is_certified: bool


def default_settings() -> c.Settings:
    settings = c.Settings()
    lib.ranksplit_default_settings(settings, ctypes.sizeof(settings))
    return settings


def solve(
    samples: Samples, settings: c.Settings, progress: Callable[[Progress], object] | None
) -> Handle:
    errors: list[BaseException] = []

    def work(stop: threading.Event) -> Handle:
        def after_iteration(address: int, _context: int | None) -> bool:
            if progress is None:
                return stop.is_set()
            state = c.Progress.from_address(address)
            figures = {field.name: getattr(state, field.name) for field in fields(Progress)}
            figures["gap_is_certified"] = bool(state.gap_is_certified)
            try:
                return bool(progress(Progress(**figures))) or stop.is_set()
            except BaseException as error:  # it cannot pass through C
                errors.append(error)
                return True

        settings.progress = c.ProgressFunction(after_iteration)
        return Handle(
            lib.ranksplit_decompose, lib.ranksplit_result_free, samples.matrix(), settings
        )

    handle = run_aside(work)
    if errors:
        raise errors.pop()
    return handle
