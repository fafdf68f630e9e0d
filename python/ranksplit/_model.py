"""What a solve has learnt, put to work on new frames or rows."""

import ctypes
import os
import uuid
import zipfile
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _structs as c
from ._errors import UnavailableError
from ._library import Handle, call, lib, run_in_slabs
from ._samples import TYPES, Reals, Samples, real_array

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


def arrays_of(model: Handle) -> dict[str, NDArray[Any]]:
    """Copies of a library model's named arrays."""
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
        scales = self.column_scales
        if scales is not None and not (
            scales.shape == self.sample_shape
            and scales.dtype.kind == "f"
            and np.all(np.isfinite(scales) & (scales > 0))
        ):
            raise ValueError("the model is damaged: its array 'column_scales' is not valid")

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

    def apply(
        self, data: ArrayLike, *, sensitivity: float = 1.0, threads: int | None = None
    ) -> Split:
        """Splits one frame or row, or an array of them, each on its own."""
        array = data if isinstance(data, np.ma.MaskedArray) else real_array(data)
        wanted = self.sample_shape
        is_single = array.shape == wanted
        if not is_single and array.shape[1:] not in (wanted, (*wanted, 1)):
            raise ValueError(
                f"the model is for samples of shape {wanted}, but the data has shape {array.shape}"
            )
        samples = Samples.take(array.reshape(1 if is_single else len(array), *wanted))
        if self.column_scales is not None:
            samples = samples.divided(self.column_scales)
        is_narrow = samples.are_frames and samples.lines.dtype == np.uint8
        real = TYPES[2 if is_narrow else 3]
        parts = {name: np.empty(samples.shape, real) for name in PARTS}
        masks = {"mask": np.empty(samples.shape[:3], np.uint8)} if samples.are_frames else {}
        splitter = new_splitter(self._handle, sensitivity, threads)

        def split(first: int, last: int) -> None:
            places = {name: part[first:].ctypes.data for name, part in (parts | masks).items()}
            target = c.Parts(type=TYPES.index(real), **places)
            call(lib.ranksplit_split, splitter, samples.matrix(first, last), target)

        run_in_slabs(split, *samples.lines.shape)
        if self.column_scales is not None:
            for part in parts.values():
                part *= self.column_scales
        low_rank, sparse, noise = (part.reshape(array.shape) for part in parts.values())
        mask = masks["mask"][0 if is_single else ...] != 0 if masks else None
        return Split(low_rank, sparse, noise, mask)

    def __reduce__(self) -> tuple[type["Model"], tuple[Arrays]]:
        return type(self), (self._arrays,)

    def __repr__(self) -> str:
        return f"<ranksplit.Model of rank {self.rank} for samples of shape {self.sample_shape}>"
