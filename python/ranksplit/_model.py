"""What a solve has learnt, put to work on new frames or rows."""

import ctypes
import os
import uuid
import zipfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _structs as c
from ._arrangement import read_arranged
from ._arrays import Reals
from ._errors import UnavailableError
from ._keywords import solver_settings
from ._labels import Labels
from ._library import Handle, lib
from ._pipeline import FINDINGS, PARTS, Pipeline
from ._samples import TYPES, Samples, channel_hint

Arrays = Mapping[str, NDArray[Any]]


@dataclass(frozen=True, eq=False, repr=False)
class Split:
    """The parts of new samples, each in the samples' shape."""

    low_rank: Reals
    sparse: Reals
    noise: Reals
    mask: NDArray[np.bool_] | None
    """True at foreground pixels, without the channel axis; None for a table."""
    filled: Reals | None = None
    """This and the scores are as in `Result`; None unless the model is of a refit."""
    cell_scores: Reals | None = None
    row_scores: Reals | None = None
    _labels: Labels | None = None

    @property
    def background(self) -> Reals | None:
        """The clean scene in each frame's light, which here is `low_rank`; None for a table."""
        return None if self.mask is None else self.low_rank

    def to_pandas(self, name: str) -> Any:  # noqa: ANN401
        """As `Result.to_pandas`, with the labels of the new samples; not "objects" or "events"."""
        from ._pandas import to_pandas

        labels = self._labels or Labels(self.low_rank.shape)
        return to_pandas(self, name, labels, self.mask is not None, self.filled is not None)

    def __repr__(self) -> str:
        return f"<ranksplit.Split of shape {self.low_rank.shape}>"


def _model_of(arrays: Arrays) -> Handle:
    # Whoever sets these two by hand may give any numbers, even NumPy's plain integers.
    arrays = {
        name: array.astype(np.float64) if name in ("levels", "column_scales") else array
        for name, array in arrays.items()
    }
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
        self,
        data: ArrayLike,
        *,
        sensitivity: float = 1.0,
        min_area: int | None = None,
        align: str = "auto",
        period: int | None = None,
        layout: str = "auto",
        threads: int | None = None,
    ) -> Split:
        """Splits one frame or row, or an array of them, each on its own.

        The keywords are the flags of `ranksplit apply`.
        """
        array, labels, arranged = read_arranged(data, period, layout)
        wanted = self.sample_shape
        is_single = array.shape == wanted
        if not is_single and array.shape[1:] not in (wanted, (*wanted, 1)):
            raise ValueError(
                f"the model is for samples of shape {wanted}, but the data has shape {array.shape}"
                + (channel_hint(array.shape[-3:]) if len(wanted) > 1 else "")
            )
        names = () if arranged or len(wanted) > 1 else labels.column_names
        samples = Samples.take(array.reshape(1 if is_single else len(array), *wanted), names)
        outputs = [*PARTS, *["mask"] * samples.are_frames, *[*FINDINGS] * self._info.has_scores]
        solver = solver_settings({"threads": threads})
        pipeline = Pipeline(
            samples,
            outputs,
            solver,
            model=self._handle,
            sensitivity=sensitivity,
            min_area=min_area,
            align=align,
            advice=labels.advice(samples.are_frames),
            period=period,
        )
        pipeline.lend(samples)
        found = pipeline.arrays(outputs, range(len(samples.lines)))
        pipeline.warn_of_new_advice(stacklevel=2)
        for name, part in found.items():
            if arranged:
                found[name] = arranged.restore(name, part)
            elif name in ("mask", "row_scores"):
                found[name] = part[0, ...] if is_single else part
            else:
                found[name] = part.reshape(array.shape)
        if is_single:
            labels = labels.as_one_sample()
        elif not arranged:  # without a last axis of length 1
            labels = replace(labels, shape=samples.shape)
        return Split(mask=found.pop("mask", None), _labels=labels, **found)

    def __reduce__(self) -> tuple[type["Model"], tuple[Arrays]]:
        return type(self), (self._arrays,)

    def __repr__(self) -> str:
        return f"<ranksplit.Model of rank {self.rank} for samples of shape {self.sample_shape}>"
