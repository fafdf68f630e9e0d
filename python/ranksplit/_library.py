"""Loads libranksplit, and calls it. ctypes releases the GIL during every call."""

import ctypes
import itertools
import os
import threading
import weakref
from collections.abc import Callable
from ctypes import POINTER, byref, c_char_p, c_int, c_int64, c_size_t, c_void_p
from pathlib import Path
from typing import Any, TypeVar

from . import _structs as c
from ._errors import RanksplitError, UnavailableError

T = TypeVar("T")

# Without "ranksplit_": what a function returns, and its arguments.
_PROTOTYPES: dict[str, tuple[Any, list[Any]]] = {
    "version": (c_char_p, []),
    "error_text": (c_char_p, [c_int]),
    "status_name": (c_char_p, [c_int]),
    "scheme_name": (c_char_p, [c_int]),
    "backend_name": (c_char_p, [c_int]),
    "precision_name": (c_char_p, [c_int]),
    "instruction_set_name": (c_char_p, [c_int]),
    "default_settings": (None, [POINTER(c.Settings), c_size_t]),
    "decompose": (c_int, [POINTER(c.Matrix), POINTER(c.Settings), c_void_p, c_void_p]),
    "column_spreads": (c_int, [POINTER(c.Matrix), c_void_p, c_void_p, c_void_p]),
    "result_info": (POINTER(c.Info), [c_void_p]),
    "result_factors": (c_int, [c_void_p] * 4),
    "result_block": (c_int, [c_void_p, c_int, POINTER(c.Block)]),
    "result_masks": (c_int, [c_void_p, c_void_p, c_int64, c_int64, c_void_p, c_void_p]),
    "result_free": (None, [c_void_p]),
    "default_model_settings": (None, [POINTER(c.ModelSettings), c_size_t]),
    "model_create": (c_int, [c_void_p, POINTER(c.ModelSettings), c_void_p, c_void_p]),
    "model_get_info": (POINTER(c.ModelInfo), [c_void_p]),
    "model_array": (POINTER(c.Array), [c_void_p, c_int64]),
    "model_from_arrays": (c_int, [c_void_p, c_int64, c_void_p, c_void_p]),
    "model_free": (None, [c_void_p]),
    "default_split_settings": (None, [POINTER(c.SplitSettings), c_size_t]),
    "splitter_create": (c_int, [c_void_p, POINTER(c.SplitSettings), c_void_p, c_void_p]),
    "split": (c_int, [c_void_p, POINTER(c.Matrix), POINTER(c.Parts), c_void_p]),
    "splitter_free": (None, [c_void_p]),
}

# By ranksplit_error.
_EXCEPTIONS = {1: ValueError, 2: MemoryError, 3: ValueError, 4: ValueError, 6: UnavailableError}


def _load() -> ctypes.CDLL:
    path = os.environ.get("RANKSPLIT_LIBRARY") or Path(__file__).with_name("libranksplit.so")
    try:
        library = ctypes.CDLL(str(path))
        for name, (returns, takes) in _PROTOTYPES.items():
            function = getattr(library, f"ranksplit_{name}")
            function.restype, function.argtypes = returns, takes
    except (OSError, AttributeError) as error:
        raise ImportError(
            f"ranksplit's C library does not load ({error}); install the package with pip, and "
            "OpenBLAS, LAPACKE and libgomp (on Debian: libopenblas0 liblapacke libgomp1)"
        ) from error
    return library


lib = _load()
VERSION: str = lib.ranksplit_version().decode()


def check(error: int, text: bytes = b"") -> None:
    if error:
        text = text or lib.ranksplit_error_text(error)
        raise _EXCEPTIONS.get(error, RanksplitError)(text.decode(errors="replace"))


def call(function: Callable[..., int], *arguments: object) -> None:
    """Calls a function whose last argument is a message, and raises its error."""
    message = c.Message()
    check(function(*arguments, byref(message)), message.text)


class Handle:
    """Owns what `create` makes through the argument before its message, until it is collected."""

    def __init__(
        self, create: Callable[..., int], free: Callable[..., None], *arguments: object
    ) -> None:
        self._as_parameter_ = c_void_p()
        call(create, *arguments, byref(self._as_parameter_))
        # At exit another thread may still be using it.
        weakref.finalize(self, free, self._as_parameter_).atexit = False


def name_of(enum: str, value: int) -> str:
    return str(getattr(lib, f"ranksplit_{enum}_name")(value).decode())


def value_of(enum: str, name: str) -> int:
    every_name = (name_of(enum, value) for value in itertools.count())
    names = list(itertools.takewhile(lambda known: known != "unknown", every_name))
    if name not in names:
        raise ValueError(f"{enum} is {name!r}; it must be one of {', '.join(names)}")
    return names.index(name)


def run_aside(work: Callable[[threading.Event], T]) -> T:
    """Runs work in a thread of its own. Ctrl-C sets its event, waits for it, and is raised.

    Python handles signals only in the main thread, and only outside C. A short-lived thread also
    takes its OpenMP workers with it; left behind, they would hang a forked process.
    """
    stop, done = threading.Event(), threading.Event()
    results: list[T] = []
    errors: list[BaseException] = []

    def run() -> None:
        try:
            results.append(work(stop))
        except BaseException as error:
            errors.append(error)
        finally:
            done.set()

    thread = threading.Thread(target=run, name="ranksplit")
    try:
        thread.start()
        # A signal that lands on another thread does not end a wait.
        while not done.wait(0.1):
            pass
    finally:
        stop.set()
        if thread.is_alive():
            thread.join()
    if errors:
        raise errors.pop()
    return results.pop()


def run_in_slabs(work: Callable[[int, int], None], count: int, length: int) -> None:
    """Calls work(first, last) over samples of this length, with room for Ctrl-C between calls."""
    step = max(32, (1 << 22) // length)

    def run(stop: threading.Event) -> None:
        for first in range(0, count, step):
            if not stop.is_set():
                work(first, min(first + step, count))

    run_aside(run)
