"""Turns the caller's keywords into the library's settings, which fills in the defaults."""

import ctypes
import re
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _structs as c
from ._library import lib, value_of
from ._samples import real_array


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


def solver_settings(
    *,
    sparse_weight: float | None = None,
    noise: float | None = None,
    noise_weight: float | None = None,
    nonneg: bool | None = None,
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
    instruction_set: str = "auto",
) -> c.Settings:
    settings = c.Settings()
    lib.ranksplit_unstated_settings(settings, ctypes.sizeof(settings))
    assign_positive(
        settings,
        sparse_weight=sparse_weight,
        noise_weight=noise_weight,
        penalty=penalty,
        tol=tol,
        max_iter=max_iter,
        dual_step=dual_step,
        threads=threads,
        device_memory_limit=byte_count("device_memory_limit", device_memory_limit),
    )
    settings.assign(
        noise=noise,
        nonneg=None if nonneg is None else bool(nonneg),
        scheme=None if scheme is None else value_of("scheme", scheme),
        backend=value_of("backend", backend),
        device=device,
        precision=value_of("precision", precision),
        instruction_set=value_of("instruction_set", instruction_set),
    )
    if noise is not None and noise < 0:
        raise ValueError(f"noise is {noise}; it must be 0 or more")
    return settings


def frame_like(
    picture: ArrayLike, sample_shape: tuple[int, ...], kind: np.dtype[Any]
) -> NDArray[Any]:
    """The picture of the empty scene in the frames' own type, in which it is rounded if need be."""
    given = real_array(picture)
    if given.shape != sample_shape:
        raise ValueError(f"background has shape {given.shape}, but a frame has {sample_shape}")
    values = np.ma.filled(given.astype(np.float64), np.nan)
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
