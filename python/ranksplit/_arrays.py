"""Gets a NumPy array out of what the caller has, without importing the library that it is from."""

import os
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Reals = NDArray[np.floating[Any]]
Records = NDArray[np.void]


def _is_tensor(data: object) -> bool:
    return hasattr(type(data), "detach") and hasattr(type(data), "numpy")


def _tensor_values(tensor: Any) -> NDArray[Any]:  # noqa: ANN401
    """Those of a tensor of PyTorch, in place if NumPy has its type."""
    if tensor.device.type != "cpu":
        raise TypeError(f"the tensor is on the device {tensor.device}; pass tensor.cpu()")
    if "strided" not in str(tensor.layout):
        raise TypeError("a sparse tensor is not supported, as L is dense; pass tensor.to_dense()")
    plain = tensor.detach().resolve_conj().resolve_neg()
    try:
        return np.asarray(plain.numpy())
    except TypeError:  # bfloat16 and the 8-bit floats, which float32 holds exactly
        return np.asarray(plain.float().numpy())


def unwrapped(data: ArrayLike) -> ArrayLike:
    """Converts what NumPy would refuse or spoil: tensors, and masked arrays in a list."""
    if _is_tensor(data):
        return _tensor_values(data)
    if isinstance(data, list | tuple):
        items: list[Any] = [_tensor_values(item) if _is_tensor(item) else item for item in data]
        return np.ma.stack(items) if any(map(np.ma.isMaskedArray, items)) else items
    return data


def _refuse_with_a_way_out(data: object) -> None:
    if isinstance(data, str | os.PathLike):
        raise TypeError(
            f"the data must be real numbers, not the file name {data!r}; read the file into an "
            "array or a data frame, or give it to the command `ranksplit decompose`"
        )
    if hasattr(type(data), "toarray"):
        raise TypeError("a sparse matrix is not supported, as L is dense; pass data.toarray()")
    if hasattr(type(data), "data_vars"):
        raise TypeError(
            "a Dataset holds several arrays; pass one as data[name], or all as the columns of "
            "data.to_dataframe()"
        )
    if hasattr(type(data), "collect"):
        raise TypeError("a lazy table has no values yet; pass data.collect()")


def real_array(data: ArrayLike) -> NDArray[Any]:
    """The values of data in their own type; a masked array if it has a mask."""
    _refuse_with_a_way_out(data)
    data = unwrapped(data)
    array = data if isinstance(data, np.ma.MaskedArray) else np.asarray(data)
    if array.dtype == object:
        if hasattr(data, "isna"):  # pandas has its own mark for a missing entry
            array = np.where(np.asarray(data.isna()), np.nan, array)
        try:
            array = array.astype(np.float64)
        except ValueError as error:
            raise ValueError(f"the data must be real numbers or missing ({error})") from None
    if array.dtype.kind not in "buif":
        raise TypeError(f"the data must be real numbers, not {array.dtype}")
    return array


def with_nan(array: NDArray[Any]) -> NDArray[np.float64]:
    """A copy in doubles, with NaN for the masked entries."""
    filled: NDArray[np.float64] = np.ma.filled(array.astype(np.float64), np.nan)
    return filled


def records_of(fields: dict[str, NDArray[Any]]) -> Records:
    """A structured array with these fields, which have one length."""
    count = len(next(iter(fields.values())))
    records = np.empty(count, [(name, field.dtype) for name, field in fields.items()])
    for name, field in fields.items():
        records[name] = field
    return records
