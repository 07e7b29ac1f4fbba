"""Takes the row that a `MaskedModel` explains and its background, and pairs their columns."""

import functools
import importlib
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from .._support import frames, inputs, lists
from .._support.inputs import Array
from . import column_types, mixing
from .column_types import Pair
from .ground import Elements, Ground, abridged
from .matrices import ground_for_headings
from .mixing import ArrayRows, FrameRows, Rows

# How much an input knows of the table that the model was trained on.
_NOTHING, _NAMES, _NAMES_AND_TYPES = range(3)
# Up to this many features in two types, a batch of rows falls into few tables.
_MOST_APART = 3


class Forms(NamedTuple):
    """The ways in which a model may be given the rows.

    The first of `choices` has them as they came, and the others are for a model that refuses that.
    `merged` needs fewer tables than the first, and serves a model that cannot tell the two apart.
    `arrays` is given where a model that was written for arrays could misread the frames unnoticed.
    """

    choices: list[Rows]
    merged: Rows | None = None
    arrays: Rows | None = None


class _Side(NamedTuple):
    """`x` or the background. `values` is a matrix, or else a list of columns."""

    values: Array | list[Any]
    shape: tuple[int, ...]
    names: Any
    knows: int = _NOTHING
    library: str | None = None


def paired_rows(x: Any, background: Any, elements: Elements | None) -> tuple[Forms, Ground]:
    """Return the rows of `x` and the background, with the features' labels."""
    first, rest = _side("x", x), _side("background", background)
    first, rest = _without_default_names(first, rest), _without_default_names(rest, first)
    # The input that knows more gives the order, and in a tie x does.
    named = [side for side in (first, rest) if side.names is not None]
    names = max(named, key=lambda side: side.knows).names if named else None
    first, rest = (_without_lost_types(_in_order(side, names)) for side in (first, rest))
    _require_shapes(first.shape, rest.shape)
    if first.knows == rest.knows == _NOTHING or not first.shape[1]:
        # The labels in a list of Series are matched and checked, but do not name the elements.
        if elements is None and not any(hasattr(table, "columns") for table in (x, background)):
            names = None
        forms = Forms([ArrayRows(_stacked_matrices(first, rest))])
    else:
        forms = _forms_of_frames(first, rest, names)
    headings = None if names is None else tuple(names)
    return forms, ground_for_headings(headings, elements, first.shape[1], "x")


def _side(name: str, value: Any) -> _Side:
    if hasattr(value, "toarray") and not frames.library_of(value):
        raise TypeError(f"{name} is a sparse matrix; pass {name}.toarray()")
    inputs.require_in_memory(name, value)
    lists.refuse_gaps(name, list(value.values()) if isinstance(value, Mapping) else value)
    value = frames.native(value)
    library = frames.library_of(value)
    if frames.is_frame(value):
        names = value.columns if library == "pandas" else frames.headings(value)
        return _Side(frames.columns_of(value), value.shape, names, _NAMES_AND_TYPES, library)
    if frames.is_series(value):
        row = value.to_frame().T.infer_objects()
        return _Side(frames.columns_of(row), row.shape, row.columns, _NAMES, library)
    if isinstance(value, Mapping):
        return _side_of_mapping(name, value)
    matrix = _as_matrix(name, mixing.plain_values(value) if frames.is_column(value) else value)
    return _Side(matrix, matrix.shape, frames.headings(value))


def _side_of_mapping(name: str, value: Mapping[Any, Any]) -> _Side:
    """A mapping of columns counts as a data frame, and one of values as a Series."""
    items = list(value.values())
    if any(frames.library_of(item) == "pandas" and np.ndim(item) for item in items):
        return _side(name, importlib.import_module("pandas").DataFrame(dict(value)))
    lengths = {len(item) for item in items if np.ndim(item)}
    if not lengths:
        # One common type would round large integers.
        row = np.fromiter(items, object, len(items))
        return _Side(row[None], (1, len(row)), tuple(value), _NAMES)
    if len(lengths) > 1:
        raise ValueError(f"the columns of {name} must be equally long, got {sorted(lengths)}")
    count = lengths.pop()
    columns = [item if np.ndim(item) else [item] * count for item in items]
    return _Side(columns, (count, len(columns)), tuple(value), _NAMES_AND_TYPES)


def _as_matrix(name: str, value: Any) -> Array:
    matrix = np.atleast_2d(np.asarray(value))
    if not isinstance(value, np.ndarray):
        # NumPy would turn the numbers beside text into text, and round integers beside floats.
        is_large = matrix.dtype.kind == "f" and (np.abs(matrix) >= np.float64(2**53)).any()
        if matrix.dtype.kind in "US" or is_large:
            items = np.atleast_2d(np.array(value, dtype=object))
            if not is_large or lists.rounded_by_floats(items.ravel().tolist()):
                matrix = items
    if matrix.ndim != 2:
        raise ValueError(f"{name} must have a column for each feature, got shape {matrix.shape}")
    return matrix


def _without_default_names(side: _Side, other: _Side) -> _Side:
    """The names that a library makes up for an array say nothing beside other names."""
    if side.names is None or other.names is None or set(side.names) & set(other.names):
        return side
    numbers = range(len(side.names))
    are_made_up = list(side.names) in (list(numbers), [f"column_{i}" for i in numbers])
    return side._replace(names=None) if are_made_up else side


def _in_order(side: _Side, names: Any) -> _Side:
    if side.names is None:
        return side
    # A ground set refuses repeated names.
    own, wanted = Ground(side.names), Ground(names)
    if unmatched := [n for n in (*wanted.labels, *own.labels) if n not in own or n not in wanted]:
        raise ValueError(
            f"x and background must have the same columns, but only one has {abridged(unmatched)}"
        )
    places = {label: place for place, label in enumerate(own.labels)}
    order = [places[label] for label in wanted.labels]
    if isinstance(side.values, list):
        return side._replace(values=[side.values[place] for place in order])
    return side._replace(values=side.values[:, order])


def _without_lost_types(side: _Side) -> _Side:
    """`series.to_frame().T` holds even numbers as objects, and so knows no more than the Series."""
    if side.library != "pandas" or side.shape[0] != 1 or any(c.dtype != "O" for c in side.values):
        return side
    if all(isinstance(column.iloc[0], str) for column in side.values):
        return side
    return side._replace(values=[column.infer_objects() for column in side.values], knows=_NAMES)


def _require_shapes(x: tuple[int, ...], background: tuple[int, ...]) -> None:
    if x[0] != 1:
        raise ValueError(f"x must be one row, got {x[0]}; make a MaskedModel for each")
    if background[0] == 0:
        raise ValueError("background has no rows; it needs at least one")
    if x[1] != background[1]:
        raise ValueError(f"x has {x[1]} features, but background has {background[1]}")


def _stacked_matrices(*sides: _Side) -> Array:
    parts = [np.reshape(side.values, side.shape) for side in sides]
    rows = np.concatenate(parts)
    kinds = {part.dtype.kind for part in parts}
    if rows.dtype.kind in "US" and not kinds <= set("US"):
        return np.concatenate(parts, dtype=object)
    for part in parts:
        if part.dtype.kind != rows.dtype.kind == "f" and part.dtype.kind in "iu":
            large = part[np.abs(part.astype(float)) >= 2**53]
            lists.warn_of_rounding("one array for x and background", large.tolist())
    return rows


def _library_for(first: _Side, rest: _Side) -> str:
    libraries = [side.library for side in (first, rest) if side.library]
    library = "pandas" if "pandas" in libraries or not libraries else libraries[0]
    try:
        importlib.import_module(library)
    except ImportError:
        raise ImportError(
            "to give predict named columns, pass x or background as a data frame, "
            "or pip install pandas"
        ) from None
    return library


def _columns_in(library: str, side: _Side) -> list[Any]:
    columns = side.values if isinstance(side.values, list) else list(side.values.T)
    if side.library == library:
        return columns
    plain = (mixing.plain_values(c) if frames.is_column(c) else c for c in columns)
    return [column_types.new_column(values, library) for values in plain]


def _in_type_of(template: Any, column: Any, name: Any) -> Any:
    """A row on its own has lost its types, and takes those of the frame beside it."""
    # Arrow's list of categories grows as needed.
    if frames.library_of(column) != "pyarrow" and (known := column_types.categories(template)):
        allowed = {None, *known}
        if strangers := [v for v in frames.items_of(column) if v == v and v not in allowed]:
            raise ValueError(
                f"{strangers[0]!r} is not among the categories of the column {name!r}: "
                f"{abridged(known)}"
            )
    return column_types.like(column, template)


def _pairs(first: _Side, rest: _Side, names: Sequence[Any], library: str) -> list[Pair]:
    upper, lower = _columns_in(library, first), _columns_in(library, rest)
    if first.knows > rest.knows:
        lower = list(map(_in_type_of, upper, lower, names))
    elif first.knows < rest.knows:
        upper = list(map(_in_type_of, lower, upper, names))
    pairs = list(zip(upper, lower, strict=True))
    has_types = _NAMES_AND_TYPES in (first.knows, rest.knows)
    return pairs if has_types else list(map(column_types.merged, pairs))


def _forms_of_frames(first: _Side, rest: _Side, names: Any) -> Forms:
    library = _library_for(first, rest)
    pairs, join = _pairs(first, rest, names, library), functools.partial(mixing.as_frame, names)
    own = FrameRows(pairs, join)
    choices: list[Rows] = [own]
    merged = None
    if len(own.apart) > _MOST_APART:
        merged = FrameRows(list(map(column_types.merged, pairs)), join)
    last = own
    if own.apart:
        last = FrameRows(list(map(column_types.in_the_backgrounds_type, pairs)), join)
        choices.append(last)
    if library == "pandas":
        return Forms(choices, merged)
    arrays = last.joined_by(mixing.as_matrix)
    if any(side.knows and not side.library for side in (first, rest)):
        through_pandas = last.joined_by(functools.partial(mixing.as_pandas, names))
        return Forms([*choices, through_pandas, arrays], merged)
    return Forms([*choices, arrays], merged, arrays if _computes_unlike_arrays(pairs) else None)


def _computes_unlike_arrays(pairs: list[Pair]) -> bool:
    """Whether these are numbers with gaps, or with flags or narrow integers beside other types."""
    arrays = [frames.values_of(column) for pair in pairs for column in pair]
    types = {array.dtype for array in arrays}
    if any(dtype.kind not in "biuf" for dtype in types):
        return False
    is_narrow = any(dtype.kind != "f" and dtype != np.int64 for dtype in types)
    return (is_narrow and len(types) > 1) or any(np.isnan(array).any() for array in arrays)
