"""Turns the caller's keywords into the library's settings, which fills in the defaults."""

import ctypes
import re
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _structs as c
from ._arrays import real_array, with_nan
from ._library import lib, value_of

_POSITIVE = ("sparse_weight", "noise_weight", "tol", "max_iter", "penalty", "dual_step", "threads")
_CHOICES = ("scheme", "backend", "precision", "instruction_set")
# The keywords of `decompose` that are fields of ranksplit_settings, and that `stream` takes too.
SOLVER_KEYWORDS = (*_POSITIVE, *_CHOICES, "noise", "nonneg", "device", "device_memory_limit")


def byte_count(name: str, size: int | str | None) -> int | None:
    if not isinstance(size, str):
        return size
    match = re.fullmatch(r"(\d+\.?\d*)(?:([kmgt])i?)?b?", size.lower())
    if not match:
        raise ValueError(f"{name} is {size!r}; it must be bytes, or a size like '512M' or '4G'")
    return int(float(match[1]) * 1024 ** " kmgt".index(match[2] or " "))


def assign_positive(settings: c.Sized, **values: float | None) -> None:
    """To the library, 0 or -1 in one of these would mean that it is not stated."""
    settings.assign(**values)
    for name, value in values.items():
        if value is not None and not value > 0:
            raise ValueError(f"{name} is {value}; it must be above 0")


def assign_keywords(settings: c.Sized, keywords: Mapping[str, Any]) -> None:
    """Sets the fields that some of SOLVER_KEYWORDS name. None leaves the library's default."""
    for name, value in keywords.items():
        if value is None:
            continue
        if name in _POSITIVE:
            assign_positive(settings, **{name: value})
        elif name in _CHOICES:
            settings.assign(**{name: value_of(name, value)})
        elif name == "device_memory_limit":
            assign_positive(settings, **{name: byte_count(name, value)})
        else:
            settings.assign(**{name: bool(value) if name == "nonneg" else value})
        if name == "noise" and value < 0:
            raise ValueError(f"noise is {value}; it must be 0 or more")


def solver_settings(keywords: Mapping[str, Any]) -> c.Settings:
    """From those of a call's keywords that are among SOLVER_KEYWORDS."""
    settings = c.Settings()
    lib.ranksplit_unstated_settings(settings, ctypes.sizeof(settings))
    assign_keywords(settings, {name: keywords.get(name) for name in SOLVER_KEYWORDS})
    return settings


def frame_like(
    picture: ArrayLike, sample_shape: tuple[int, ...], kind: np.dtype[Any]
) -> NDArray[Any]:
    """The picture of the empty scene in the frames' own type, in which it is rounded if need be."""
    given = real_array(picture)
    if given.shape != sample_shape:
        raise ValueError(f"background has shape {given.shape}, but a frame has {sample_shape}")
    values = with_nan(given)
    if kind.kind == "u":
        is_other_depth = given.dtype.kind == "u" and given.dtype != kind
        if is_other_depth or not np.all((values > -1) & (values < np.iinfo(kind).max + 1)):
            raise ValueError(f"background does not fit the frames' type, {kind}; convert it")
        values = np.rint(values).clip(0, np.iinfo(kind).max)
    return np.ascontiguousarray(values, kind)


def region_of(picture: ArrayLike, sample_shape: tuple[int, ...]) -> NDArray[np.bool_]:
    """True where the picture is brighter than half its brightest."""
    levels: NDArray[Any] = np.ma.filled(real_array(picture), 0)
    if len(sample_shape) > 1 and levels.shape != sample_shape[:2]:
        raise ValueError(f"roi has shape {levels.shape}, but a frame has {sample_shape[:2]}")
    return np.ascontiguousarray(levels > levels.max() / 2)
