"""pandas objects as input. Their labels are followed or refused, but never ignored."""

import itertools
import re
import sys
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import lists


def _is_a(value: Any, kind: str) -> bool:
    # Nobody can hold a pandas object before pandas is imported.
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(value, getattr(pandas, kind, ()))


def is_series(value: Any) -> bool:
    return _is_a(value, "Series")


def is_frame(value: Any) -> bool:
    return _is_a(value, "DataFrame")


def columns_of(frame: Any) -> list[Any]:
    """Return the columns of a data frame of any library, each in its own type."""
    if is_frame(frame):
        return [column for _, column in frame.items()]
    return [frame[name] for name in frame.columns]


def as_array(name: str, value: Any) -> NDArray[Any]:
    """Return the values of a Series or data frame, whose columns may differ in type."""
    if is_frame(value):
        types = set(value.dtypes)
        if len(types) <= 1 and all(isinstance(t, np.dtype) and t.kind != "O" for t in types):
            return np.asarray(value)
        return lists.as_array(name, [as_array(name, column) for column in columns_of(value)]).T
    if not isinstance(value.dtype, np.dtype) and value.isna().any():
        raise TypeError(f"{name} has missing values; fill them first, with .fillna(...)")
    array = np.asarray(value)
    return lists.as_array(name, array.tolist()) if array.dtype.kind == "O" else array


def _is_counting(index: Any) -> bool:
    return bool(index.dtype.kind in "iu" and np.array_equal(index, np.arange(len(index))))


def _only_count_up(index: Any) -> bool:
    """Whether the labels say no more than the positions do: 3, 5, 9, or x0, x1, x2, or times."""
    if index.nlevels > 1:
        return False
    if index.inferred_type == "string":
        parts = [re.fullmatch(r"(\D*)(\d{1,18})", label) for label in index]
        found = [part.groups() for part in parts if part]
        # Bit strings count up too, but with the first element as their highest bit.
        are_bits = len(index) > 2 and all(set(number) <= {"0", "1"} for _, number in found)
        if len(found) < len(index) or len({prefix for prefix, _ in found}) > 1 or are_bits:
            return False
        return all(int(a[1]) < int(b[1]) for a, b in itertools.pairwise(found))
    return bool(index.dtype.kind in "iufmM" and index.is_monotonic_increasing and index.is_unique)


def require_bitmask_order(name: str, value: Any, axis: int = -1) -> None:
    """Refuse labels along the signal axis that may put the values in another order."""
    if isinstance(value, list | tuple) and value and is_series(value[0]):
        for row in value:
            require_same_rows("the first row", value[0].index, f"each row of {name}", row)
    if not (is_series(value) or is_frame(value)):
        return
    index = value.columns if is_frame(value) and axis == -1 else value.index
    if len(index) < 2 or _only_count_up(index):
        return
    shown = ", ".join(map(repr, index[:4].tolist())) + ", ..." * (len(index) > 4)
    if index.nlevels > 1 or index.inferred_type == "boolean":
        ways = (
            "With a level of flags for each element, Table(series).values puts them in that order"
        )
    else:
        ways = (
            "If they are bitmasks, call .sort_index(); if they spell subsets, use Table.from_dict "
            "with tuples of elements as keys; if the values are in order already, call .to_numpy()"
        )
    raise ValueError(f"{name} has the labels {shown}, which need not be in bitmask order. {ways}")


def require_same_batch(names: Sequence[str], operands: Sequence[Any], axis: int) -> None:
    """Refuse two data frames whose signals would be paired against their labels."""
    if len(operands) == 2 and all(map(is_frame, operands)):
        first, second = (frame if axis == -1 else frame.T for frame in operands)
        require_same_rows(names[0], first.index, names[1], second)


def row_labels(value: Any) -> Any:
    """Return the index of a Series or data frame, or None for anything else."""
    return value.index if is_series(value) or is_frame(value) else None


def require_same_rows(owner: str, rows: Any, name: str, value: Any) -> None:
    """Refuse a Series whose index contradicts `rows`, the row labels of what it goes with.

    Aligning would be a guess: a Series that was made from an array is in order by position.
    """
    own = row_labels(value)
    if rows is None or own is None or len(own) != len(rows) or own.equals(rows):
        return
    if not (_is_counting(own) or _is_counting(rows)) or set(own) == set(rows):
        raise ValueError(
            f"{name} and {owner} have different row labels, or the same in another order; "
            "pair them by label with .reindex(...), or by position with .to_numpy()"
        )


def as_mapping(keys: str, value: Any) -> Any:
    """Return a Series as a dict, and anything else as it is. `keys` says what its labels are."""
    if not is_series(value):
        return value
    if not value.index.is_unique:
        repeated = value.index[value.index.duplicated()].tolist()[0]
        raise ValueError(f"{keys} must be distinct, but {repeated!r} is repeated")
    return dict(zip(value.index.tolist(), value.to_numpy(), strict=True))
