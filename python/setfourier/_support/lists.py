"""Makes an array of nested lists. Left to itself, NumPy drops masks and rounds integers there."""

import decimal
import numbers
import warnings
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

_INTEGERS = (numbers.Integral, np.bool_)
_REALS = (*_INTEGERS, numbers.Real, decimal.Decimal)
_MOST_AXES = 64
_FILL = "fill its gaps first, with .filled(...)"


def _item_types(items: Sequence[Any], depth: int = 0) -> set[type]:
    """Return the types of the innermost items."""
    found = set()
    for kind in set(map(type, items)):
        alike: Iterator[Any] = (item for item in items if type(item) is kind)
        if issubclass(kind, list | tuple) and depth < _MOST_AXES:
            found |= _item_types([inner for item in alike for inner in item], depth + 1)
        elif hasattr(kind, "__array__") and not issubclass(kind, np.generic | np.ma.MaskedArray):
            found |= {np.asarray(item).dtype.type for item in alike}
        else:
            found.add(kind)
    return found


def _refuse_masks(name: str, types: set[type], instead: str) -> None:
    if any(issubclass(kind, np.ma.MaskedArray) for kind in types):
        raise TypeError(f"{name} is a masked array, or holds one; {instead}")


def refuse_masks(name: str, value: Any, instead: str) -> None:
    _refuse_masks(
        name, _item_types(value) if isinstance(value, list | tuple) else {type(value)}, instead
    )


def _has_masked_entry(value: Any) -> bool:
    if isinstance(value, list | tuple):
        nests = any(issubclass(t, list | tuple | np.ma.MaskedArray) for t in set(map(type, value)))
        return nests and any(map(_has_masked_entry, value))
    return isinstance(value, np.ma.MaskedArray) and bool(np.ma.is_masked(value))


def refuse_gaps(name: str, value: Any) -> None:
    """Unlike `refuse_masks`, this lets a masked array pass if none of it is masked."""
    if _has_masked_entry(value):
        refuse_masks(name, value, _FILL)


def _as_integers(name: str, items: list[Any]) -> NDArray[Any]:
    whole = list(map(int, items))
    least, most = min(whole, default=0), max(whole, default=0)
    if least >= -(2**63) and most < 2**63:
        return np.array(whole, np.int64)
    if least >= 0 and most < 2**64:
        return np.array(whole, np.uint64)
    raise OverflowError(
        f"{name} holds integers that do not fit int64; convert them to floating point, "
        "or where there is a modulus reduce them by it"
    )


def _is_whole(item: Any) -> bool:
    return isinstance(item, _INTEGERS) or (item == item and abs(item) < 1e300 and item == int(item))


def is_whole_beyond_floats(item: Any) -> bool:
    """Whether this is a fraction or a decimal that int64 holds exactly, and float64 does not."""
    is_other = isinstance(item, numbers.Rational | decimal.Decimal)
    return is_other and bool(rounded_by_floats([item])) and abs(item) < 2**63


def rounded_by_floats(items: list[Any]) -> list[Any]:
    return [item for item in items if _is_whole(item) and int(item) != float(item)]


def warn_of_rounding(name: str, items: list[Any]) -> None:
    """Say so if these numbers, which must become floats, include an integer that would change."""
    if rounded := rounded_by_floats(items):
        warnings.warn(
            f"{name} needs floating point, which rounds integers such as {rounded[0]}",
            RuntimeWarning,
            stacklevel=2,
        )


def _as_floats(name: str, items: list[Any]) -> NDArray[Any]:
    """Where floats would round an integer, give integers instead if all the items are whole."""
    floats = np.array(list(map(float, items)))
    are_whole = (floats == np.rint(floats)).all() and np.abs(floats).max() < 2.0**63
    if are_whole and rounded_by_floats(items):
        return _as_integers(name, items)
    warn_of_rounding(name, items)
    return floats


def as_array(name: str, items: Sequence[Any]) -> NDArray[Any]:
    """Return the array of these items. Fractions and decimals become floats."""
    types = _item_types(items)
    _refuse_masks(name, types, _FILL)
    try:
        array = np.asarray(items)
    except ValueError as error:
        raise ValueError(f"{name} is not a rectangular array of numbers: {error}") from None
    if array.dtype.kind not in "fO" or not types or not all(issubclass(t, _REALS) for t in types):
        return array
    are_integers = [issubclass(kind, _INTEGERS) for kind in types]
    if array.dtype.kind == "f" and not all(are_integers):
        may_be_rounded = any(are_integers) and (np.abs(array) >= np.float64(2**53)).any()
        if not may_be_rounded:
            return array
    flat = np.asarray(items, dtype=object).ravel().tolist()
    return (_as_integers if all(are_integers) else _as_floats)(name, flat).reshape(array.shape)
