"""Masks in, records of objects and events out."""

import ctypes
import threading
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _structs as c
from ._arrays import Records, unwrapped
from ._keywords import assign_positive
from ._library import Handle, call, lib

_OBJECT: np.dtype[Any] = np.dtype(c.Object)
_EVENT: np.dtype[Any] = np.dtype(c.Event)


class Tracker:
    """Gives the objects of consecutive masks ids that follow them, as `--write objects` does.

    Records are NumPy structured arrays, which `pandas.DataFrame` takes. Frames count from 0.

    Parameters
    ----------
    shape
        The masks' (height, width).
    min_area
        Objects of fewer pixels are left out.
    id_gap, event_gap
        The frames in a row that an object may be absent and keep its id (default: 5), and those
        without any object that do not yet end an event (default: 12).
    max_step
        The pixels that a new object may go in a frame. Default: a twelfth of the diagonal.
    """

    def __init__(
        self,
        shape: tuple[int, ...],
        *,
        min_area: int | None = None,
        id_gap: int | None = None,
        event_gap: int | None = None,
        max_step: float | None = None,
    ) -> None:
        if len(shape) != 2:
            raise ValueError(f"shape is {shape}; it must be (height, width)")
        settings = c.TrackerSettings()
        lib.ranksplit_default_tracker_settings(settings, ctypes.sizeof(settings))
        settings.assign(height=shape[0], width=shape[1], id_gap=id_gap, event_gap=event_gap)
        assign_positive(settings, min_area=min_area, max_step=max_step)
        self._shape = tuple(shape)
        self._handle = Handle(lib.ranksplit_tracker_create, lib.ranksplit_tracker_free, settings)
        self._info = lib.ranksplit_tracker_get_info(self._handle).contents
        self._events: list[bytes] = []
        self._lock = threading.Lock()

    def feed(self, masks: ArrayLike) -> Records:
        """The objects of the next mask, or of the next few as (frames, height, width).

        The fields are frame, id, left, top, width, height, area, and the centre's x and y.
        """
        array = np.asarray(unwrapped(masks))
        if array.ndim not in (2, 3) or array.shape[-2:] != self._shape:
            raise ValueError(
                f"the masks have shape {array.shape}, but each must have {self._shape}"
            )
        found = [np.empty(0, _OBJECT)]
        with self._lock:
            for mask in array.reshape(-1, *self._shape):
                marks = np.ascontiguousarray(mask, bool)
                call(lib.ranksplit_tracker_feed, self._handle, marks.ctypes.data)
                found.append(self._copy_objects())
                self._keep_event()
        return np.concatenate(found)

    def end(self) -> None:
        """Ends the event that is under way, so that `events` has it."""
        with self._lock:
            lib.ranksplit_tracker_end(self._handle)
            self._keep_event()

    @property
    def events(self) -> Records:
        """The spans of frames with objects that have ended so far.

        The fields are first, last, objects (the number of ids), peak_frame and peak_area.
        """
        return np.frombuffer(b"".join(self._events), _EVENT).copy()

    def _copy_objects(self) -> Records:
        count, size = self._info.count, self._info.record_size
        memory = ctypes.string_at(lib.ranksplit_tracker_object(self._handle, 0), count * size)
        return np.ndarray((count,), _OBJECT, memory, strides=(size,))

    def _keep_event(self) -> None:
        if event := lib.ranksplit_tracker_event(self._handle):
            self._events.append(ctypes.string_at(event, _EVENT.itemsize))
