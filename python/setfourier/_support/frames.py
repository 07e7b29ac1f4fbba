"""Data frames and their columns as input: those of pandas, polars and Arrow, through narwhals.

Their labels are followed or refused, but never ignored. Every frame has headings, and only pandas
has row labels too. So a *column* is of any library, and a *Series* is one with row labels.
"""

import functools
import itertools
import re
import sys
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import lists

_LIBRARIES = ("pandas", "polars", "pyarrow", "narwhals")
_KINDS: dict[type, str | None] = {}


def narwhals() -> Any:
    """Return the module, which is slow to import and of no use before a frame arrives."""
    import narwhals.stable.v2

    return narwhals.stable.v2


@functools.lru_cache(256)
def _library_of_type(kind: type) -> str | None:
    packages = (str(base.__module__).partition(".")[0] for base in kind.__mro__)
    return next((package for package in packages if package in _LIBRARIES), None)


def library_of(value: Any) -> str | None:
    kind: type = type(value)
    return _library_of_type(kind)


def native(value: Any) -> Any:
    """Return a frame or a column in the type that narwhals takes, and anything else as it is."""
    library = library_of(value)
    if library == "narwhals" and hasattr(value, "to_native"):
        return value.to_native()
    if library == "pyarrow":
        arrow = sys.modules[library]
        if isinstance(value, arrow.Array):
            return arrow.chunked_array([value])
        if isinstance(value, arrow.RecordBatch):
            return arrow.Table.from_batches([value])
    return value


def wrapped(value: Any) -> Any:
    return narwhals().from_native(native(value), allow_series=True)


def _kind(value: Any) -> str | None:
    """Return "frame", "column" or None. narwhals is asked once for each type."""
    kind: type = type(value)
    if _library_of_type(kind) is None:
        return None
    if kind not in _KINDS:
        asked, given = narwhals().dependencies, native(value)
        is_column = asked.is_into_series(given)
        _KINDS[kind] = (
            "frame" if asked.is_into_dataframe(given) else "column" if is_column else None
        )
    return _KINDS[kind]


def is_frame(value: Any) -> bool:
    return _kind(value) == "frame"


def is_column(value: Any) -> bool:
    return _kind(value) == "column"


def is_series(value: Any) -> bool:
    return library_of(value) == "pandas" and is_column(value)


def is_lazy(value: Any) -> bool:
    return library_of(value) is not None and hasattr(type(value), "collect")


def row_labels(value: Any) -> Any:
    """Return the index of a pandas Series or data frame, or None for anything else."""
    if _kind(value) is None:
        return None
    value = native(value)
    return value.index if library_of(value) == "pandas" else None


def holds_frames(value: Any) -> bool:
    """Whether this is a list that may have columns or data frames among its items."""
    # A list that starts with a number has no rows, and may be long.
    if not isinstance(value, (list, tuple)) or not value or isinstance(value[0], (int, float)):
        return False
    return any(map(_library_of_type, set(map(type, value))))


def _labelled_items(value: Any) -> list[Any]:
    items = map(native, value) if holds_frames(value) else ()
    return [item for item in items if is_series(item) or is_frame(item)]


def headings(table: Any) -> tuple[Any, ...] | None:
    """Return the names of the columns of a data frame or a list of Series, or else None."""
    if holds_frames(table) and (rows := list(filter(is_series, _labelled_items(table)))):
        for row in rows:
            require_same_rows("the first row", rows[0].index, "each row", row)
        return tuple(next((row for row in rows if not _is_counting(row.index)), rows[0]).index)
    # In Arrow, `columns` holds the data. Frames that narwhals does not know have names there.
    names = getattr(table, "column_names" if library_of(table) == "pyarrow" else "columns", None)
    return None if names is None else tuple(names)


def columns_of(frame: Any) -> list[Any]:
    """Return the columns of a data frame, each in its own type."""
    if row_labels(frame) is not None:
        # narwhals refuses repeated headings, which `elements` may replace.
        return [column for _, column in native(frame).items()]
    return [column.to_native() for column in wrapped(frame).iter_columns()]


def _is_machine_number(dtype: Any) -> bool:
    nw = narwhals()
    return bool(dtype.is_float() or (dtype.is_integer() and dtype not in (nw.Int128, nw.UInt128)))


def values_of(column: Any) -> NDArray[Any]:
    """Return a column in its own precision. Gaps among numbers are NaN."""
    if isinstance(getattr(column, "dtype", None), np.dtype):
        return np.asarray(column)
    series = wrapped(column)
    # NumPy has no 128-bit integers, and Arrow puts a category into the gaps among categories.
    if _is_machine_number(series.dtype) or not (series.dtype.is_integer() or series.null_count()):
        return np.asarray(series.to_numpy())
    return np.fromiter(series.to_list(), object, len(series))


def items_of(column: Any) -> list[Any]:
    """Return a column as Python objects, with None for a gap."""
    series = wrapped(column)
    if not series.null_count():
        return list(series.to_list())
    pairs = zip(series.to_list(), series.is_null().to_list(), strict=True)
    return [None if is_gap else item for item, is_gap in pairs]


def as_iterable(value: Any) -> Any:
    """Return a column as a list, and anything else as it is. Arrow would yield its own scalars."""
    return wrapped(value).to_list() if is_column(value) else value


def has_gaps(column: Any) -> bool:
    """Whether a column has missing values, other than NaN in one of NumPy's types."""
    is_numpy = isinstance(getattr(native(column), "dtype", None), np.dtype)
    return not is_numpy and bool(wrapped(column).null_count())


def _as_one_block(frame: Any) -> NDArray[Any] | None:
    """The quick way for a wide frame, if all its columns hold one type of number and no gaps."""
    if row_labels(frame) is not None:
        types = set(frame.dtypes)
        is_plain = len(types) <= 1 and all(isinstance(t, np.dtype) and t.kind != "O" for t in types)
        return np.asarray(frame) if is_plain else None
    table = wrapped(frame)
    types = set(table.schema.values())
    if len(types) != 1 or not _is_machine_number(types.pop()):
        return None
    block = np.asarray(table.to_numpy())
    return None if block.dtype.kind == "f" and np.isnan(block).any() else block


def as_array(name: str, value: Any) -> NDArray[Any]:
    """Return the values of a column or a data frame, whose columns may differ in type."""
    value = native(value)
    if is_frame(value):
        if (block := _as_one_block(value)) is not None:
            return block
        return lists.as_array(name, [as_array(name, column) for column in columns_of(value)]).T
    if has_gaps(value):
        fill = "fillna" if is_series(value) else "fill_null"
        raise TypeError(f"{name} has missing values; fill them first, with .{fill}(...)")
    array = values_of(value)
    return lists.as_array(name, array.tolist()) if array.dtype.kind == "O" else array


def _is_counting(index: Any) -> bool:
    return bool(index.dtype.kind in "iu" and np.array_equal(index, np.arange(len(index))))


def are_shuffled_positions(index: Any) -> bool:
    """Whether these labels are 0, 1, 2 and so on, in another order."""
    labels = np.asarray(index)
    return labels.dtype.kind in "iu" and not _is_counting(labels) and _is_counting(np.sort(labels))


def _names_count_up(names: Sequence[str]) -> bool:
    parts = [re.fullmatch(r"(\D*)(\d{1,18})", name) for name in names]
    found = [part.groups() for part in parts if part]
    # Bit strings count up too, but with the first element as their highest bit.
    are_bits = len(names) > 2 and all(set(number) <= {"0", "1"} for _, number in found)
    if len(found) < len(names) or len({prefix for prefix, _ in found}) > 1 or are_bits:
        return False
    return all(int(a[1]) < int(b[1]) for a, b in itertools.pairwise(found))


def _only_count_up(labels: Any) -> bool:
    """Whether the labels say no more than the positions do: 3, 5, 9, or x0, x1, x2, or times."""
    if isinstance(labels, tuple) or labels.inferred_type == "string":
        return _names_count_up(labels)
    is_ordered = labels.nlevels == 1 and labels.dtype.kind in "iufmM"
    return bool(is_ordered and labels.is_monotonic_increasing and labels.is_unique)


def _labels_along(value: Any, axis: int) -> Any:
    """Return a pandas index, a tuple of headings or None. `axis` counts from the end."""
    rows = row_labels(value)
    if not is_frame(value) or axis == -2:
        return rows
    if axis < -2:
        return None
    return headings(value) if rows is None else native(value).columns


def require_bitmask_order(name: str, value: Any, axis: int = -1) -> None:
    """Refuse labels along the signal axis that may put the values in another order."""
    if items := _labelled_items(value):
        for item in items:
            require_same_rows("the first row", row_labels(items[0]), f"each row of {name}", item)
            if is_frame(item) or axis == -1:
                require_bitmask_order(name, item, axis)
    labels = _labels_along(value, axis)
    if labels is None or len(labels) < 2 or _only_count_up(labels):
        return
    if isinstance(labels, tuple):
        ways = "Select the columns in that order, and pass numpy.asarray(...) of the frame"
    elif labels.nlevels > 1 or labels.inferred_type == "boolean":
        ways = (
            "With a level of flags for each element, Table(series).values puts them in that order"
        )
    else:
        ways = (
            f"If they are bitmasks, call .sort_index({'axis=1' * (is_frame(value) and axis == -1)})"
            "; if they spell subsets, use Table.from_dict with tuples of elements as keys; "
            "if the values are in order already, call .to_numpy()"
        )
    shown = ", ".join(map(repr, labels[:4])) + ", ..." * (len(labels) > 4)
    raise ValueError(f"{name} has the labels {shown}, which need not be in bitmask order. {ways}")


def require_counting(name: str, value: Any, axis: int) -> None:
    """Refuse labels along an axis whose positions have a meaning other than bitmasks."""
    if not (_kind(value) or holds_frames(value)):
        return
    for item in [value, *_labelled_items(value)] if axis == -1 else [value]:
        labels = _labels_along(item, axis)
        if labels is not None and len(labels) > 1 and not _only_count_up(labels):
            raise ValueError(
                f"{name} has labels along the axis to transform, but only position counts there; "
                f"put its values in order, and pass numpy.asarray({name})"
            )


def require_in_order(
    names: Sequence[str], operands: Sequence[Any], signals: int, axis: int
) -> None:
    """Refuse the operands of an operation on arrays, if position contradicts their labels.

    The first `signals` of them have a value for each subset, and any other one for each power.
    """
    if not any(_kind(operand) or holds_frames(operand) for operand in operands):
        return
    for name, operand in zip(names, operands[:signals], strict=False):
        require_bitmask_order(name, operand, axis)
    for name, operand in zip(names[signals:], operands[signals:], strict=False):
        if are_shuffled_positions(_labels_along(operand, axis)):
            raise ValueError(
                f"{name} has the labels 0, 1, 2, ... in another order; if they are the powers, "
                "sort it with .sort_index; if the values are in order already, call .to_numpy()"
            )
    if len(operands) == 2 and all(map(is_frame, operands)):
        first, second = (_labels_along(frame, -2 if axis == -1 else -1) for frame in operands)
        if first is None or second is None:
            return
        if not isinstance(first, tuple) and not isinstance(second, tuple):
            _require_same_labels(names[0], first, names[1], second)
        elif len(first) == len(second) and have_moved(first, second):
            raise ValueError(
                f"{names[0]} and {names[1]} have their columns in different orders; "
                "select them in one order, or pair them by position with numpy.asarray(...)"
            )


def have_moved(labels: Sequence[Any], others: Sequence[Any]) -> bool:
    """Whether some label has another position among the others."""
    known = set(others)
    return any(a != b and a in known for a, b in zip(labels, others, strict=False))


def require_same_rows(owner: str, rows: Any, name: str, value: Any) -> None:
    """Refuse a Series whose index contradicts `rows`, the row labels of what it goes with.

    Aligning would be a guess: a Series that was made from an array is in order by position.
    """
    if rows is not None and (own := row_labels(value)) is not None:
        _require_same_labels(owner, rows, name, own)


def _require_same_labels(owner: str, rows: Any, name: str, own: Any) -> None:
    if len(own) != len(rows) or own.equals(rows):
        return
    if not (_is_counting(own) or _is_counting(rows)) or set(own) == set(rows):
        raise ValueError(
            f"{name} and {owner} have different row labels, or the same in another order; "
            "pair them by label with .reindex(...), or by position with .to_numpy()"
        )


def as_mapping(keys: str, value: Any) -> Any:
    """Return a Series as a dict, and anything else as it is. `keys` says what its labels are."""
    if not is_series(native(value)):
        return value
    index = row_labels(value)
    if not index.is_unique:
        repeated = index[index.duplicated()].tolist()[0]
        raise ValueError(f"{keys} must be distinct, but {repeated!r} is repeated")
    return dict(zip(index.tolist(), values_of(value), strict=True))
