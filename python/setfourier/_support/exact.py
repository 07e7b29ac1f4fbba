"""Keeps NumPy's arithmetic on int64 from wrapping: by Python integers, where it might."""

import numpy as np

from .inputs import OVERFLOW, Array


def largest(values: Array) -> float:
    """Return the greatest magnitude, or 0 where there are no values."""
    if values.dtype.kind == "c":
        values = np.abs(values)
    return max(float(values.max(initial=0)), -float(values.min(initial=0)))


def magnitudes(values: Array) -> Array:
    """Return the absolute values in float64, which has one for the least int64 too."""
    return np.asarray(np.abs(values.astype(np.result_type(values, np.float64), copy=False)))


def widened(values: Array, growth: float) -> Array:
    """Return `values` in a dtype that can also hold them `growth` times larger."""
    if values.dtype.kind == "i" and largest(values) * growth >= 2.0**62:
        return values.astype(object)
    return values


def narrowed(values: Array) -> Array:
    """Undo `widened`."""
    if values.dtype != object:
        return values
    try:
        return values.astype(np.int64)
    except OverflowError:
        raise OverflowError(OVERFLOW) from None


def product(a: Array, b: Array) -> Array:
    return narrowed((widened(a, largest(b)) if b.dtype.kind == "i" else a) * b)


def difference(a: Array, b: Array) -> Array:
    if a.dtype.kind == b.dtype.kind == "i":
        a, b = widened(a, 2), widened(b, 2)
    return narrowed(a - b)


def sums_by_group(values: Array, groups: Array, count: int) -> Array:
    values = widened(values, len(values))
    sums = np.zeros(count, values.dtype)
    np.add.at(sums, groups, values)
    return narrowed(sums)
