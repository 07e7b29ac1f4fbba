"""The layout that the core needs of its operands, and what `out` must be."""

import math
from typing import Any

import numpy as np

from .. import _core
from .._support.inputs import Array
from .._support.limits import require_memory
from . import in_place


def check_out(out: Any, shape: tuple[int, ...], dtype: np.dtype[Any]) -> None:
    if out is None:
        size = dtype.itemsize * math.prod(shape)
        require_memory(size, f"a result of shape {shape}", "work on smaller parts")
        return
    if not isinstance(out, np.ndarray) or isinstance(out, np.ma.MaskedArray):
        raise TypeError(f"out must be a NumPy array without a mask, got {type(out).__name__}")
    if out.dtype != dtype:
        hint = "; for 32-bit results, pass dtype=np.int32" * (out.dtype == "i4" and dtype == "i8")
        raise TypeError(f"out must have the result's dtype, {dtype}, got {out.dtype}{hint}")
    if out.shape != shape:
        raise ValueError(f"out must have the result's shape, {shape}, got {out.shape}")
    if not out.flags.writeable:
        raise ValueError("out must be writeable, got a read-only array")
    if _may_overlap_itself(out):
        raise ValueError(f"out has strides {out.strides}, by which its entries may overlap")


def _may_overlap_itself(array: Array) -> bool:
    extent = array.itemsize
    for step, length in sorted(zip(map(abs, array.strides), array.shape, strict=True)):
        if length > 1 and step < extent and array.size:
            return True
        extent += step * (length - 1)
    return False


def is_plain(array: Array) -> bool:
    """Whether the core can use the array's memory as it is."""
    return array.flags.c_contiguous and array.flags.aligned


def by_strides(array: Array) -> list[int]:
    """Return the axes in the order in which a transposed array is contiguous again."""
    return sorted(range(array.ndim), key=lambda each: -abs(array.strides[each]))


def as_plain(array: Array, dtype: np.dtype[Any]) -> Array:
    """Return the array itself if it is plain and has this type, and else such a copy."""
    return array if array.dtype == dtype and is_plain(array) else _copied(array, dtype)


def as_readable(array: Array, dtype: np.dtype[Any], modulus: int = 0) -> Array:
    """Return the array as the core can read it: itself if possible, else a copy.

    Narrow integers stay as they are, as the core widens them itself.
    """
    given = array.dtype
    if modulus and given.kind == "u" and given.itemsize == 8:
        residues = _core.empty(array.shape, dtype)
        np.remainder(array, np.uint64(modulus), out=residues, casting="unsafe")
        return residues
    fits = given.itemsize < dtype.itemsize if dtype.kind == "i" else dtype.kind == "f"
    is_widened = fits and given.kind in "biu" and given != "u8" and given.isnative
    return array if is_widened and is_plain(array) else as_plain(array, dtype)


def _copied(array: Array, dtype: np.dtype[Any]) -> Array:
    """Unlike NumPy, the core refuses an array that does not fit beside the memory in use."""
    copy = _core.empty(array.shape, dtype)
    np.copyto(copy, array, casting="unsafe")
    return copy


def narrowed(array: Array) -> Array:
    """Return an exact result in int32."""
    if array.size and not -(2**31) <= array.min() <= array.max() < 2**31:
        raise OverflowError("the exact result does not fit in 32-bit integers; use 64-bit ones")
    return _copied(array, np.dtype(np.int32))


def apart_from(source: Array, target: Array) -> Array:
    """Return plain `source`, or a copy if it overlaps plain `target` without being it."""
    same = source.ctypes.data == target.ctypes.data and source.nbytes == target.nbytes
    same &= source.dtype == target.dtype
    overlaps = not same and np.may_share_memory(source, target)
    return _copied(source, source.dtype) if overlaps else source


def deliver(result: Array, out: Array | None) -> Array:
    """Return `out` holding the result, or the result itself where there is no `out`."""
    if out is None:
        return result
    if not np.may_share_memory(result, out):
        try:
            np.copyto(out, result)
        except BaseException as error:
            # Ctrl-C came before the copy or after it, and this leaves no doubt.
            np.copyto(out, result)
            in_place.mark_all_written(error, out)
            raise
    return out
