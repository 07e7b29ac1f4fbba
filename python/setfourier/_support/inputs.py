"""Checks on array arguments: which come in, and in which dtype they are computed."""

from collections import deque
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import checks, frames, lists

Array = NDArray[Any]

OVERFLOW = "the exact result does not fit in 64-bit integers; convert the input to floating point"


def require_in_memory(name: str, value: Any) -> None:
    """Converting a lazy array would compute all of it behind the user's back."""
    if hasattr(type(value), "__dask_graph__") and value.__dask_graph__() is not None:
        raise TypeError(
            f"{name} is a Dask collection, but this operation needs the array in memory; "
            f"call {name}.compute() first"
        )
    if frames.is_lazy(value):
        raise TypeError(f"{name} is a lazy data frame; call {name}.collect() first")


def as_array(name: str, value: Any) -> Array:
    """Return `value` as a plain array, with no mask dropped and no integer rounded."""
    if type(value) is np.ndarray:
        return value
    if isinstance(value, np.ma.MaskedArray):
        raise TypeError(f"{name} is a masked array; fill its gaps first, with {name}.filled(...)")
    require_in_memory(name, value)
    if frames.holds_frames(value):
        value = [as_array(name, item) if frames.library_of(item) else item for item in value]
    if isinstance(value, list | tuple | range | deque):
        return lists.as_array(name, value)
    if frames.is_column(value) or frames.is_frame(value):
        return frames.as_array(name, value)
    return np.asarray(value)


def numeric(name: str, value: Any) -> Array:
    """Return `value` as a plain array of numbers, without a copy where it is one."""
    array = as_array(name, value)
    kind, size = array.dtype.kind, array.dtype.itemsize
    if kind not in "biufc" or size > (16 if kind == "c" else 8):
        raise TypeError(
            f"{name} must hold Booleans, integers or floating-point numbers of at most 64 bits "
            f"(real or complex), got dtype {array.dtype}"
        )
    return array


def vector(name: str, value: Any, length: int | None = None, each: str = "") -> Array:
    """Return `value` as a 1-D array in one of the result dtypes, without a copy where it is one."""
    array = numeric(name, value)
    if array.ndim != 1 or length not in (None, len(array)):
        wanted = "one axis" if length is None else f"shape ({length},), one for each {each}"
        raise ValueError(f"{name} must have {wanted}, got shape {array.shape}")
    if exceeds_int64(array):
        raise OverflowError(f"{name} holds integers that do not fit int64")
    dtype = result_dtype([array], modulus=0, divides=False)
    return array if array.dtype == dtype else array.astype(dtype)


def finite(name: str, array: Array, *, real: bool = False) -> Array:
    """Return the array, once it is known to hold no infinity or NaN."""
    if real and array.dtype.kind == "c":
        raise TypeError(f"{name} must be real, got dtype {array.dtype}")
    if array.dtype.kind in "fc" and not np.isfinite(array).all():
        place = np.argwhere(~np.isfinite(array))[0].tolist()
        raise ValueError(f"{name} must be finite, got {array[tuple(place)]} at index {place}")
    return array


def read_only(array: Array) -> Array:
    view = array.view()
    view.flags.writeable = False
    return view


def signal_axis(name: str, array: Array, axis: Any) -> int:
    """Return `axis` counted from the front, once its length is known to be a power of two."""
    if array.ndim == 0:
        raise ValueError(f"{name} must be an array of length 2^n, got a scalar")
    position = checks.integer("axis", axis, -array.ndim, array.ndim - 1) % array.ndim
    length = array.shape[position]
    if length == 0 or length & (length - 1):
        lacks_one = length > 1 and length & (length + 1) == 0
        hint = "; if the empty set is left out, put its value first" * lacks_one
        raise ValueError(
            f"{name} has length {length} along axis {axis}; it must be a power of two, "
            f"with one value for each subset in bitmask order{hint}"
        )
    return position


def result_dtype(operands: Sequence[Array], *, modulus: int, divides: bool) -> np.dtype[Any]:
    if all(operand.dtype.kind in "biu" for operand in operands):
        return np.dtype(np.float64 if divides and not modulus else np.int64)
    common = np.result_type(*(operand.dtype for operand in operands), np.float32)
    if modulus:
        raise TypeError(f"modulus needs integer or Boolean input, got dtype {common}")
    return common.newbyteorder("=")


def exceeds_int64(array: Array) -> bool:
    unsigned = array.dtype.kind == "u" and array.itemsize == 8
    return unsigned and array.size > 0 and int(array.max()) >= 2**63
