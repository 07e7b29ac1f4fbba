"""Keeps NumPy's arithmetic on int64 from wrapping: by Python integers, where it might."""

import warnings
from collections.abc import Callable
from typing import Any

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


def doubled(values: Array) -> Array:
    """Return floats in double precision, for sums to be taken in. Integers stay as they are."""
    if values.dtype.kind not in "fc":
        return values
    return values.astype(np.result_type(values, np.float64), copy=False)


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


def negated(values: Array) -> Array:
    return narrowed(-widened(values, 1))


def total(a: Array, b: Array) -> Array:
    if a.dtype.kind == b.dtype.kind == "i":
        a, b = widened(a, 2), widened(b, 2)
    return narrowed(a + b)


def difference(a: Array, b: Array) -> Array:
    if a.dtype.kind == b.dtype.kind == "i":
        a, b = widened(a, 2), widened(b, 2)
    return narrowed(a - b)


def _wide_sums(values: Array, groups: Array, count: int) -> Array:
    values = widened(doubled(values), len(values))
    sums = np.zeros(count, values.dtype)
    np.add.at(sums, groups, values)
    return sums


def sums_by_group(values: Array, groups: Array, count: int) -> Array:
    """Integers are added exactly, and floats in double precision."""
    return narrowed(_wide_sums(values, groups, count))


def means_by_group(values: Array, groups: Array, count: int) -> Array:
    sums, counts = _wide_sums(values, groups, count), np.bincount(groups, minlength=count)
    if values.dtype.kind == "i" and not (sums % counts).any():
        return floats_if_small(narrowed(sums // counts))
    warn_if_rounded("a mean", values)
    return np.asarray(sums / counts, np.result_type(values, np.float64))


def floats_if_small(values: Array) -> Array:
    """Return whole numbers in float64, the usual type of a quotient, unless they are large."""
    return values.astype(np.float64) if is_small(largest(values)) else values


def is_small(magnitude: float) -> bool:
    """Whether float64 holds such whole numbers, and the sums of a few, exactly."""
    return magnitude < 2**50


def warn_if_rounded(what: str, values: Array) -> None:
    """Say so if integers that must become floats are too large to keep their last digits."""
    if values.dtype.kind == "i" and largest(values) > 2**53:
        warnings.warn(
            f"{what} needs floating point, which rounds integers beyond 2^53; "
            "subtract a constant first if their last digits matter",
            RuntimeWarning,
            stacklevel=3,
        )


def in_halves(transform: Callable[[Array], Array], values: Array) -> tuple[Array, Array]:
    """Return a transform of int64 as high · 2^32 + low, where 0 ≤ low < 2^32. Both fit."""
    high, low = transform(values >> 32), transform(values & 0xFFFFFFFF)
    return high + (low >> 32), low & 0xFFFFFFFF


def rounded(transform: Callable[[Array], Array], values: Array) -> Array:
    """Return a transform in float64. That of integers is exact until it is rounded at the end."""
    try:
        return transform(doubled(values)).astype(np.float64, copy=False)
    except OverflowError:
        high, low = in_halves(transform, values)
        return np.asarray(high * 2.0**32 + low)


def centred(values: Array) -> tuple[Array, Any]:
    """Return the values less a constant, and that constant. None grows in magnitude.

    Sums of what is left are rounded at the scale of the values' spread, whatever their offset.
    """
    if values.dtype.kind == "c" or not values.size:
        return values, 0
    constant = min(max(values.min(), 0), values.max())
    return (doubled(values) - constant if constant else doubled(values)), constant
