"""Builds tables for a model, in which each entry comes from a row to explain or the background.

The rows to explain are numbered first, and the background's after them. A matrix of `sources` has
such a number for each entry of the table that is wanted.
"""

import copy
import importlib
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from .._arrays import bits
from .._support import frames
from .._support.inputs import Array
from .column_types import Pair, have_one_type, stacked, taken

# Some rows of `sources`, and the table for them.
Part = tuple[Array | slice, Any]


class ArrayRows:
    """Rows in one array."""

    def __init__(self, rows: Array) -> None:
        self._rows = rows

    def __len__(self) -> int:
        return len(self._rows)

    def tables(self, sources: Array) -> Iterator[Part]:
        yield slice(None), np.take_along_axis(self._rows, sources, axis=0)


class FrameRows:
    """Rows in columns of their own types. `join` makes the model's table from a list of columns.

    Where the two columns of a feature differ in type, an entry keeps the type of its source. So
    there is a table for each choice of sources among those features, which are kept `apart`.
    """

    def __init__(self, pairs: Sequence[Pair], join: Callable[[list[Any]], Any]) -> None:
        self._join, self._explained = join, len(pairs[0][0])
        self._length = self._explained + len(pairs[0][1])
        self.apart = [feature for feature, pair in enumerate(pairs) if not have_one_type(*pair)]
        apart = set(self.apart)
        self._columns = [
            [_copy(column) for column in (pair if feature in apart else [stacked(*pair)])]
            for feature, pair in enumerate(pairs)
        ]
        self._library = frames.library_of(pairs[0][0])

    def __len__(self) -> int:
        return self._length

    def joined_by(self, join: Callable[[list[Any]], Any]) -> "FrameRows":
        """Return the same rows, for another kind of table."""
        twin = copy.copy(self)
        twin._join = join
        return twin

    def tables(self, sources: Array) -> Iterator[Part]:
        for rows in self._groups(sources):
            # Iterating over a polars frame gives its columns. A model that expects an array would
            # take those of a square table for its rows, and the mistake would not show.
            if self._library != "pandas" and len(rows) == len(self._columns) > 1:
                yield rows[:1], self._table(sources[rows[:1]])
                yield rows[1:], self._table(sources[rows[1:]])
            else:
                yield rows, self._table(sources if len(rows) == len(sources) else sources[rows])

    def _groups(self, sources: Array) -> list[Array]:
        if not self.apart:
            return [np.arange(len(sources))]
        is_explained = np.ascontiguousarray(sources[:, self.apart] < self._explained)
        groups = bits.distinct(bits.pack(is_explained))[1]
        return np.split(np.argsort(groups, kind="stable"), np.cumsum(np.bincount(groups))[:-1])

    def _table(self, sources: Array) -> Any:
        columns = []
        for parts, rows in zip(self._columns, sources.T, strict=True):
            is_second = len(parts) == 2 and rows[0] >= self._explained
            columns.append(
                taken(parts[1], rows - self._explained) if is_second else taken(parts[0], rows)
            )
        return self._join(columns)


Rows = ArrayRows | FrameRows


def _copy(column: Any) -> Any:
    """Return a column that shares no memory with the user's arrays."""
    return taken(column, np.arange(len(column)))


def plain_values(column: Any) -> Array:
    """Return numbers in NumPy's types, and all else as Python's objects."""
    values = frames.values_of(column)
    if values.dtype.kind in "biufc":
        return values
    return np.fromiter(frames.as_iterable(column), object, len(values))


def as_frame(names: Sequence[Any], columns: list[Any]) -> Any:
    """Join columns into a frame of their own library. For pandas, `names` may be an index."""
    library = frames.library_of(columns[0])
    module = importlib.import_module(str(library))
    if library == "pandas":
        return module.DataFrame(dict(enumerate(columns))).set_axis(names, axis=1)
    named = dict(zip(names, columns, strict=True))
    return module.DataFrame(named) if library == "polars" else module.table(named)


def as_pandas(names: Sequence[Any], columns: list[Any]) -> Any:
    pandas = importlib.import_module("pandas")
    return as_frame(names, [pandas.Series(plain_values(c)).infer_objects() for c in columns])


def as_matrix(columns: list[Any]) -> Array:
    return np.column_stack(list(map(plain_values, columns)))
