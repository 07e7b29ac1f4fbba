"""The types of two columns that hold one feature, and how to give them one without loss."""

import contextlib
import datetime
import sys
from typing import Any

import numpy as np

from .._support import exact, frames
from .._support.inputs import Array

# Of the rows to explain, and of the background. Both are of one library.
Pair = tuple[Any, Any]


def new_column(values: Array | list[Any], library: str) -> Any:
    """Return a column in the type that the library infers."""
    module = sys.modules[library]
    if isinstance(values, np.ndarray) and values.dtype.kind in "OU":
        values = values.tolist()
    if library == "pyarrow":
        return module.chunked_array([module.array(values)])
    return module.Series(values) if library == "pandas" else module.Series(values, strict=False)


def taken(column: Any, rows: Array) -> Any:
    """Return these rows of a column, without row labels."""
    # This runs for each column of each table, where a wrapper would cost more than the work.
    library = frames.library_of(column)
    if library == "pandas":
        return column.take(rows).reset_index(drop=True)
    if library == "polars":
        return column.gather(rows)
    # Arrow cannot take from views of text.
    return (column.cast("large_string") if str(column.type) == "string_view" else column).take(rows)


def stacked(upper: Any, lower: Any) -> Any:
    if frames.is_series(upper):
        return sys.modules["pandas"].concat([upper, lower], ignore_index=True)
    parts = [frames.wrapped(part).alias("column").to_frame() for part in (upper, lower)]
    return frames.narwhals().concat(parts).get_column("column").to_native()


def _native_type(column: Any) -> Any:
    """narwhals' own types do not tell nullable numbers from others, nor Arrow's kinds of text."""
    return column.type if frames.library_of(column) == "pyarrow" else column.dtype


def categories(column: Any) -> list[Any] | None:
    """Return the categories in the order of their codes, where a column has a list of its own."""
    if isinstance(_native_type(column), np.dtype):
        return None
    series, nw = frames.wrapped(column), frames.narwhals()
    if series.dtype == nw.Enum:
        return list(series.dtype.categories)
    has_own = series.dtype == nw.Categorical and frames.library_of(column) != "polars"
    return series.cat.get_categories().to_list() if has_own else None


def have_one_type(first: Any, second: Any) -> bool:
    # Types of categories count as equal even where their codes differ.
    is_equal = _native_type(first) == _native_type(second)
    return bool(is_equal and categories(first) == categories(second))


def _contents(column: Any) -> tuple[list[Any], Any]:
    """What a cast must keep. Times are equal across zones, though their hours are not."""
    items = [
        None if isinstance(item, float) and item != item else item
        for item in frames.items_of(column)
    ]
    return items, [item.utcoffset() for item in items if isinstance(item, datetime.datetime)]


def _are_equal(first: Any, second: Any) -> bool:
    a, b = frames.values_of(first), frames.values_of(second)
    # NumPy compares large integers with floats only roughly.
    if all(v.dtype.kind in "biuf" and not (exact.magnitudes(v) >= 2**53).any() for v in (a, b)):
        return bool(np.array_equal(a, b, equal_nan=True))
    return _contents(first) == _contents(second)


def _cast(column: Any, template: Any) -> Any:
    if not frames.is_series(column):
        cast = column.cast(_native_type(template))
        # Behind the template, Arrow's categories get its codes.
        return taken(stacked(template, cast), len(template) + np.arange(len(cast)))
    if (known := categories(template)) is not None:
        column = column.astype(object).where(column.isin(known))
    return column.astype(template.dtype)


def like(column: Any, template: Any) -> Any:
    """Return the column in the template's type if that loses nothing, and else as it is."""
    if have_one_type(column, template):
        return column
    # Each library refuses a cast with errors of its own.
    with contextlib.suppress(Exception), np.errstate(all="ignore"):
        cast = _cast(column, template)
        if _are_equal(cast, column):
            return cast
    if frames.is_series(column) and template.dtype.kind in "iu" and column.isna().all():
        # NumPy's integers cannot be missing, and None is no number.
        return column.astype(float)
    return column


def _widened(pair: Pair) -> Pair | None:
    """Return two columns of numbers or flags in a type that holds both exactly, if there is one."""
    nw = frames.narwhals()
    both = [frames.wrapped(c.infer_objects() if frames.is_series(c) else c) for c in pair]
    if not all(c.dtype.is_float() or c.dtype.is_integer() or c.dtype == nw.Boolean for c in both):
        return None
    dtype = nw.Float64 if any(column.dtype.is_float() for column in both) else nw.Int64
    with contextlib.suppress(Exception):
        first, second = (column.cast(dtype).to_native() for column in both)
        if _are_equal(first, pair[0]) and _are_equal(second, pair[1]):
            return like(first, second), second
    return None


def merged(pair: Pair) -> Pair:
    """Give the columns one type, where that narrows no number and changes no category's code."""
    if have_one_type(*pair) or categories(pair[0]) is not None:
        return pair
    return _widened(pair) or (like(*pair), pair[1])


def in_the_backgrounds_type(pair: Pair) -> Pair:
    """Give the columns the background's type, or failing that a wider one."""
    return merged((like(*pair), pair[1]))
