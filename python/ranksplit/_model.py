"""What a solve has learnt, put to work on new frames or rows."""

import ctypes
import os
import uuid
import zipfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _structs as c
from ._errors import UnavailableError
from ._library import Handle, call, lib, run_aside, run_in_slabs
from ._samples import TYPES, Reals, Samples, column_names, real_array

Arrays = Mapping[str, NDArray[Any]]
PARTS = ("low_rank", "sparse", "noise")  # by ranksplit_part


@dataclass(frozen=True, eq=False, repr=False)
class Split:
    """The parts of new samples, each in the samples' shape."""

    low_rank: Reals
    sparse: Reals
    noise: Reals
    mask: NDArray[np.bool_] | None
    """True at foreground pixels, without the channel axis; None for a table."""


def as_booleans(masks: NDArray[np.uint8]) -> NDArray[np.bool_]:
    """In the same memory."""
    masks &= 1
    return masks.view(np.bool_)


def learn(
    result: Handle, whole: Samples, region: NDArray[np.bool_] | None, refine: bool
) -> dict[str, NDArray[Any]]:
    """The named arrays of a result's model."""
    settings = c.ModelSettings()
    lib.ranksplit_default_model_settings(settings, ctypes.sizeof(settings))
    if whole.are_frames:
        height, width, channels = (*whole.shape[1:], 1)[:3]
        settings.assign(width=width, height=height, channels=channels, refine=refine)
        settings.region = None if region is None else region.ctypes.data
    create, free = lib.ranksplit_model_create, lib.ranksplit_model_free
    model = run_aside(lambda _: Handle(create, free, result, settings))
    arrays: dict[str, NDArray[Any]] = {}
    while found := lib.ranksplit_model_array(model, len(arrays)):
        entry = found.contents
        array = np.empty(entry.shape[: entry.dimensions], TYPES[entry.type])
        ctypes.memmove(array.ctypes.data, entry.data, array.nbytes)
        arrays[entry.name.decode()] = array
    return arrays


def _model_of(arrays: Arrays) -> Handle:
    described = [
        c.Array(
            name=name.encode(),
            data=array.ctypes.data,
            type=TYPES.index(array.dtype),
            dimensions=array.ndim,
            shape=array.shape,
        )
        for name, array in arrays.items()
        if array.dtype in TYPES and array.ndim <= 4
    ]
    pointers = (ctypes.c_void_p * len(described))(*map(ctypes.addressof, described))
    return Handle(
        lib.ranksplit_model_from_arrays, lib.ranksplit_model_free, pointers, len(pointers)
    )


def new_splitter(model: Handle, sensitivity: float, threads: int | None) -> Handle:
    settings = c.SplitSettings()
    lib.ranksplit_default_split_settings(settings, ctypes.sizeof(settings))
    settings.assign(sensitivity=sensitivity, threads=threads)
    return Handle(lib.ranksplit_splitter_create, lib.ranksplit_splitter_free, model, settings)


class Model:
    """A basis, and what it takes to split new frames or table rows by a robust fit to it.

    Get one from `Result.model` or `Model.load`. It never changes, so threads may share it.
    """

    def __init__(self, arrays: Arrays) -> None:
        self._arrays = {
            name: np.array(array, array.dtype.newbyteorder("="), order="C")
            for name, array in arrays.items()
        }
        for array in self._arrays.values():
            array.flags.writeable = False
        self._handle = _model_of(self._arrays)
        self._info = lib.ranksplit_model_get_info(self._handle).contents
        self._check_columns()

    def _check_columns(self) -> None:
        """Checks the arrays that the library passes over."""
        shape, scales = self.sample_shape, self.column_scales
        if scales is not None and not (
            (scales.size,) == scales.shape == shape
            and scales.dtype.kind in "buif"
            and np.all((scales > 0) & (scales < np.inf))
        ):
            raise ValueError("the model is damaged: its array 'column_scales' does not fit")
        if "column_names" in self._arrays and (len(self.column_names),) != shape:
            raise ValueError("the model is damaged: its array 'column_names' does not fit")

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "Model":
        """Reads a model.npz, from `save` or from the program. Nothing in it is executed."""
        with Path(path).open("rb") as file:
            try:
                if not zipfile.is_zipfile(file):
                    raise ValueError("it is not a whole .npz file")
                file.seek(0)
                with np.load(file, allow_pickle=False) as saved:
                    return cls({name: np.asarray(saved[name]) for name in saved.files})
            except UnavailableError as error:
                raise UnavailableError(f"cannot load '{path}': {error}") from None
            except Exception as error:  # zipfile and NumPy raise many kinds on a damaged file
                raise ValueError(f"cannot load '{path}' as a model: {error}") from None

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes a file for `load` and `ranksplit apply`. It appears whole or not at all."""
        draft = Path(f"{os.fspath(path)}.{uuid.uuid4().hex[:8]}.part")
        named: dict[str, Any] = self._arrays
        try:
            with draft.open("xb") as file:
                np.savez(file, **named)
                file.flush()
                os.fsync(file.fileno())
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)

    @property
    def arrays(self) -> dict[str, NDArray[Any]]:
        """The contents of the file, read-only."""
        return dict(self._arrays)

    @property
    def rank(self) -> int:
        """The number of vectors in the basis."""
        return int(self._info.rank)

    @property
    def sample_shape(self) -> tuple[int, ...]:
        """(columns,), (height, width) or (height, width, 3)."""
        info = self._info
        if not info.width:
            return (info.length,)
        return (info.height, info.width, 3) if info.channels == 3 else (info.height, info.width)

    @property
    def column_scales(self) -> Reals | None:
        """What `standardize` divided the columns by; the basis is of the scaled ones."""
        return self._arrays.get("column_scales")

    @property
    def column_names(self) -> tuple[str, ...]:
        """Of the table that it was made from; empty if that had none."""
        text = self._arrays["column_names"].tobytes() if "column_names" in self._arrays else b""
        return tuple(text.decode(errors="replace").split("\0")[:-1])

    def _named(self, columns: Sequence[str]) -> "Model":
        text = "".join(name.replace("\0", " ") + "\0" for name in columns).encode(errors="replace")
        added = {"column_names": np.frombuffer(text, np.uint8)}
        return Model(self._arrays | added) if columns else self

    def apply(
        self, data: ArrayLike, *, sensitivity: float = 1.0, threads: int | None = None
    ) -> Split:
        """Splits one frame or row, or an array of them, each on its own."""
        array = real_array(data)
        wanted = self.sample_shape
        is_single = array.shape == wanted
        if not is_single and array.shape[1:] not in (wanted, (*wanted, 1)):
            raise ValueError(
                f"the model is for samples of shape {wanted}, but the data has shape {array.shape}"
            )
        for ours, theirs in zip(self.column_names, column_names(data), strict=False):
            if ours != theirs:
                raise ValueError(
                    f"the model has the column {ours!r} where the data has {theirs!r}; give the "
                    "same columns in the same order"
                )
        samples = Samples.take(array.reshape(1 if is_single else len(array), *wanted))
        count, length = samples.lines.shape
        real = TYPES[2 if samples.are_frames and samples.lines.dtype == np.uint8 else 3]
        parts = {name: np.empty((count, length), real) for name in PARTS}
        if samples.are_frames:
            parts["mask"] = np.empty(samples.shape[:3], np.uint8)
        splitter = new_splitter(self._handle, sensitivity, threads)
        scales = self.column_scales

        def split(first: int, last: int) -> None:
            slab = samples.select(slice(first, last))
            if scales is not None:
                slab = slab.divided(scales)
            places = {name: part[first:].ctypes.data for name, part in parts.items()}
            target = c.Parts(type=TYPES.index(real), **places)
            try:
                call(lib.ranksplit_split, splitter, slab.matrix(), target)
            except ValueError as error:  # the library counts samples within the slab
                raise ValueError(f"in data[{first}:{last}], {error}") from None
            if scales is not None:
                for part in parts.values():
                    part[first:last] *= scales

        run_in_slabs(split, count, length)
        low_rank, sparse, noise = (parts[name].reshape(array.shape) for name in PARTS)
        mask = None
        if samples.are_frames:
            mask = as_booleans(parts["mask"][0] if is_single else parts["mask"])
        return Split(low_rank, sparse, noise, mask)

    def __reduce__(self) -> tuple[type["Model"], tuple[Arrays]]:
        return type(self), (self._arrays,)

    def __repr__(self) -> str:
        return f"<ranksplit.Model of rank {self.rank} for samples of shape {self.sample_shape}>"
