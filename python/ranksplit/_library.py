"""Loads libranksplit, and calls it. ctypes releases the GIL during every call."""

import ctypes
import itertools
import os
import sys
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
    "align_name": (c_char_p, [c_int]),
    "solve_name": (c_char_p, [c_int]),
    "unstated_settings": (None, [POINTER(c.Settings), c_size_t]),
    "result_info": (POINTER(c.Info), [c_void_p]),
    "result_factors": (c_int, [c_void_p] * 4),
    "model_get_info": (POINTER(c.ModelInfo), [c_void_p]),
    "model_array": (POINTER(c.Array), [c_void_p, c_int64]),
    "model_from_arrays": (c_int, [c_void_p, c_int64, c_void_p, c_void_p]),
    "model_free": (None, [c_void_p]),
    "default_stream_settings": (None, [POINTER(c.StreamSettings), c_size_t]),
    "stream_create": (c_int, [POINTER(c.StreamSettings), c_void_p, c_void_p]),
    "stream_feed": (c_int, [c_void_p, POINTER(c.Matrix), c_void_p]),
    "stream_lend": (c_int, [c_void_p, POINTER(c.Matrix), c_void_p]),
    "stream_end": (None, [c_void_p]),
    "stream_take": (c_int, [c_void_p] * 3),
    "stream_seek": (c_int, [c_void_p, c_int64, c_int64, c_int, c_void_p]),
    "stream_get_info": (POINTER(c.StreamInfo), [c_void_p]),
    "stream_window": (POINTER(c.Window), [c_void_p, c_int64]),
    "stream_advice": (c_char_p, [c_void_p, c_int64]),
    "stream_get_result": (c_void_p, [c_void_p]),
    "stream_get_model": (c_void_p, [c_void_p]),
    "stream_picture": (c_int, [c_void_p, c_int, c_void_p, c_void_p]),
    "stream_free": (None, [c_void_p]),
    "batch_free": (None, [c_void_p]),
    "default_tracker_settings": (None, [POINTER(c.TrackerSettings), c_size_t]),
    "tracker_create": (c_int, [POINTER(c.TrackerSettings), c_void_p, c_void_p]),
    "tracker_feed": (c_int, [c_void_p] * 3),
    "tracker_end": (None, [c_void_p]),
    "tracker_get_info": (POINTER(c.TrackerInfo), [c_void_p]),
    "tracker_object": (c_void_p, [c_void_p, c_int64]),
    "tracker_event": (c_void_p, [c_void_p]),
    "tracker_free": (None, [c_void_p]),
}

# By ranksplit_error.
_EXCEPTIONS = {1: ValueError, 2: MemoryError, 3: ValueError, 4: ValueError, 6: UnavailableError}


def _find() -> Path:
    # An editable installation has two folders: the sources, and what was compiled.
    places = [Path(folder, "libranksplit.so") for folder in sys.modules["ranksplit"].__path__]
    return next((place for place in places if place.exists()), places[0])


def _load() -> ctypes.CDLL:
    path = os.environ.get("RANKSPLIT_LIBRARY") or _find()
    try:
        library = ctypes.CDLL(str(path))
        for name, (returns, takes) in _PROTOTYPES.items():
            function = getattr(library, f"ranksplit_{name}")
            function.restype, function.argtypes = returns, takes
    except (OSError, AttributeError) as error:
        raise ImportError(
            f"ranksplit's C library does not load ({error}); install the package with pip. One "
            "that was built from source also needs OpenBLAS, LAPACKE and libgomp (on Debian: "
            "libopenblas0 liblapacke libgomp1)"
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


def value_of(enum: str, name: str, count: int | None = None) -> int:
    """Among the enum's first `count` values, or all."""
    every_name = (name_of(enum, value) for value in itertools.islice(itertools.count(), count))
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
