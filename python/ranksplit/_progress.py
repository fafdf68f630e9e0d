"""The state of a solve, and the bar that `progress=True` draws of it."""

import html
import math
import shutil
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Progress:
    """The state after an iteration. Objective, gap and residual are estimates until certified."""

    iteration: int
    rank: int
    """Of L; 0 in `lasso` and `graph`."""
    objective: float
    gap: float
    residual: float
    penalty: float
    seconds: float
    gap_is_certified: bool


ProgressKeyword = Callable[[Progress], object] | bool | None


class _Log:
    """Standard error where a line cannot be drawn over."""

    pause = 10.0  # seconds between two drawings

    def draw(self, share: float, text: str, is_last: bool) -> None:
        print(self._line(share, text), file=sys.stderr, flush=True)

    @staticmethod
    def _line(share: float, text: str) -> str:
        return f"ranksplit [{'#' * int(18 * share):18}] {text}"


class _Terminal(_Log):
    pause = 0.1

    def draw(self, share: float, text: str, is_last: bool) -> None:
        width = shutil.get_terminal_size().columns - 1  # a wrapped line would stay
        line = self._line(share, text)
        while len(line) > width and "," in line:  # half a number would mislead
            line = line.rpartition(",")[0]
        print("\r" + line[:width].ljust(width), end="\n" * is_last, file=sys.stderr, flush=True)


class _Notebook(_Log):
    pause = 0.2

    def __init__(self) -> None:
        self._output: Any = None

    def draw(self, share: float, text: str, is_last: bool) -> None:
        content = {
            "text/html": f'<progress value="{share:.3f}"></progress> {html.escape(text)}',
            "text/plain": self._line(share, text),
        }
        if self._output:
            self._output.update(content, raw=True)
        else:
            display = sys.modules["IPython.display"].display  # every kernel has imported it
            self._output = display(content, raw=True, display_id=True)


def _screen() -> _Log:
    shell = sys.modules["IPython"].get_ipython() if "IPython.display" in sys.modules else None
    if hasattr(shell, "kernel"):
        return _Notebook()
    return _Terminal() if sys.stderr and sys.stderr.isatty() else _Log()


class Bar:
    """Shows one task: the frames that are done if it counts them, and else its solve.

    It appears once the task has taken `patience` seconds, and its last state stays.
    """

    def __init__(
        self, task: str, counts_frames: bool = False, total: int = 0, patience: float = 0
    ) -> None:
        self._task, self._counts_frames, self._total = task, counts_frames, total
        self._screen = _screen()
        self._began = time.monotonic()
        self._due = self._began + patience
        self._share, self._frames, self._solve = 0.0, 0, ""
        self._is_visible = False
        self._draw_if_due()

    def solving(self, state: Progress, tol: float, max_iter: int) -> None:
        self._solve = f"iteration {state.iteration}, gap {state.gap:.1e}"
        if not self._counts_frames:
            # The gap falls by about the same factor in each iteration.
            fallen = math.log(state.gap) / math.log(tol) if 0 < state.gap < math.inf else 0
            self._share = min(1, max(self._share, fallen, state.iteration / max_iter))
        self._draw_if_due()

    def count(self, frames: int) -> None:
        if self._counts_frames:
            self._frames, self._solve = frames, ""
            self._share = min(1, frames / self._total) if self._total else 0
            self._draw_if_due()

    def turn_to(self, task: str) -> None:
        """For a stage that does not report its steps, so the bar is drawn at once."""
        self._task = task
        self._draw_if_due(at_once=self._is_visible)

    def close(self, outcome: str) -> None:
        """`outcome` is the solve's status, "stopped" after an error, or ends in "done"."""
        if self._is_visible:
            self._task = outcome.replace("max_iterations", "not converged")
            self._share = 1 if outcome.endswith(("done", "converged")) else self._share
            self._draw(is_last=True)

    def _draw_if_due(self, at_once: bool = False) -> None:
        if at_once or time.monotonic() >= self._due:
            self._draw(is_last=False)

    def _draw(self, is_last: bool) -> None:
        now = time.monotonic()
        frames = f"frame {self._frames}" + (f" of {self._total}" if self._total else "")
        facts = [frames if self._counts_frames else "", self._solve, f"{now - self._began:.0f} s"]
        self._screen.draw(self._share, f"{self._task}: {', '.join(filter(None, facts))}", is_last)
        self._is_visible, self._due = True, now + self._screen.pause


class Watcher:
    """Hands each iteration to the caller's function or to a bar, and says when to stop."""

    def __init__(self, progress: ProgressKeyword) -> None:
        if not (progress is None or isinstance(progress, bool) or callable(progress)):
            raise TypeError(f"progress is {progress!r}; it must be True, False or a function")
        self._function = progress if callable(progress) else None
        self._wants_bar = progress is True
        self.bar: Bar | None = None
        self.tol, self.max_iter = math.nan, 0  # as the library has filled them in
        self.after_solve = ""  # the stage that follows a solve, if it reports no steps
        self.stop = threading.Event()
        self.errors: list[BaseException] = []  # they cannot pass through C

    @contextmanager
    def showing(
        self,
        task: str,
        outcome: Callable[[], str] = lambda: "done",
        **how: Any,  # noqa: ANN401
    ) -> Iterator[None]:
        """Keeps a bar up, if one is wanted and there is none yet. `how` is for `Bar`."""
        if not self._wants_bar or self.bar:
            yield
            return
        bar = self.bar = Bar(task, **how)
        ending = "stopped"
        try:
            yield
            ending = outcome()
        finally:
            self.bar = None
            bar.close(ending)

    def count(self, frames: int) -> None:
        if self.bar:
            self.bar.count(frames)

    def should_stop(self, state: Progress) -> bool:
        try:
            if self.bar:
                self.bar.solving(state, self.tol, self.max_iter)
                if self.after_solve and state.gap_is_certified and state.gap <= self.tol:
                    self.bar.turn_to(self.after_solve)
            return bool(self._function and self._function(state)) or self.stop.is_set()
        except BaseException as error:
            self.errors.append(error)
            return True

    def raise_errors(self) -> None:
        if self.errors:
            raise self.errors.pop()
