"""Stacks the row that a `MaskedModel` explains on its background, keeping the columns' types."""

import importlib
from collections.abc import Mapping
from typing import Any

import numpy as np

from .._support import frames, inputs
from .._support.inputs import Array
from .ground import Elements, Ground, abridged
from .matrices import ground_for

# How much an input knows of the columns that the model was trained on.
_NOTHING, _NAMES, _NAMES_AND_TYPES = range(3)


def stacked_rows(x: Any, background: Any, elements: Elements | None) -> tuple[Any, Ground]:
    """Return `x` above the background, as a data frame if either is from pandas, and the labels."""
    x, background = _without_mappings(x), _without_mappings(background)
    if _knowledge(x) == _knowledge(background) == _NOTHING:
        rows = _array_of_rows(x, background)
    else:
        rows = _frame_of_rows(x, background)
    named = next((each for each in (rows, x, background) if hasattr(each, "columns")), None)
    return rows, ground_for(named, elements, rows.shape[1], "x")


def _knowledge(rows: Any) -> int:
    if frames.is_frame(rows):
        return _NAMES_AND_TYPES
    return _NAMES if frames.is_series(rows) else _NOTHING


def _without_mappings(rows: Any) -> Any:
    """Return a mapping of columns as a data frame, and one of values as a Series."""
    if not isinstance(rows, Mapping):
        return rows
    pd = importlib.import_module("pandas")
    if any(np.ndim(each) for each in rows.values()):
        return pd.DataFrame(dict(rows))
    # One common type would round large integers.
    return pd.Series(dict(rows), dtype=object)


def _as_matrix(name: str, value: Any) -> Array:
    if hasattr(value, "toarray"):
        raise TypeError(f"{name} is a sparse matrix; pass {name}.toarray()")
    inputs.require_in_memory(name, value)
    matrix = np.atleast_2d(np.asarray(value))
    if matrix.dtype.kind in "US" and not isinstance(value, np.ndarray):
        # NumPy would turn the numbers beside text into text.
        matrix = np.atleast_2d(np.array(value, dtype=object))
    if matrix.ndim != 2:
        raise ValueError(f"{name} must have a column for each feature, got shape {matrix.shape}")
    return matrix


def _require_shapes(x: tuple[int, ...], background: tuple[int, ...]) -> None:
    if x[0] != 1:
        raise ValueError(f"x must be one row, got {x[0]}; make a MaskedModel for each")
    if background[0] == 0:
        raise ValueError("background has no rows; it needs at least one")
    if x[1] != background[1]:
        raise ValueError(f"x has {x[1]} features, but background has {background[1]}")


def _array_of_rows(x: Any, background: Any) -> Array:
    first, rest = _as_matrix("x", x), _as_matrix("background", background)
    _require_shapes(first.shape, rest.shape)
    return np.concatenate([first, rest])


def _frame_of_rows(x: Any, background: Any) -> Any:
    pd = importlib.import_module("pandas")

    def as_frame(name: str, value: Any) -> Any:
        if frames.is_series(value):
            return value.to_frame().T.infer_objects()
        return value if frames.is_frame(value) else pd.DataFrame(_as_matrix(name, value))

    first, rest = as_frame("x", x), as_frame("background", background)
    x_knows, background_knows = _knowledge(x), _knowledge(background)
    # The input that knows more decides. In a tie, x gives the order and the background the types.
    template = first if x_knows > background_knows else rest
    names = first.columns if x_knows >= background_knows else rest.columns
    # A ground set refuses repeated names.
    Ground(template.columns)
    Ground(names)
    if _NOTHING not in (x_knows, background_knows) and set(first.columns) != set(rest.columns):
        unmatched = first.columns.symmetric_difference(rest.columns, sort=False).tolist()
        raise ValueError(
            f"x and background must have the same columns, but only one has {abridged(unmatched)}"
        )
    _require_shapes(first.shape, rest.shape)
    parts = [
        part.infer_objects().set_axis(names, axis=1) if knows == _NOTHING else part[names]
        for part, knows in ((first, x_knows), (rest, background_knows))
    ]
    columns = []
    for name in names:
        pieces = [_like(part[name], template[name].dtype) for part in parts]
        if {piece.dtype.kind for piece in pieces} in ({"b", "f"}, {"b", "i"}):
            # pandas would keep flags beside their mean as objects.
            pieces = [piece.astype(float) for piece in pieces]
        columns.append(pd.concat(pieces, ignore_index=True))
    return pd.concat(columns, axis=1).set_axis(names, axis=1)


def _like(column: Any, dtype: Any) -> Any:
    """Return the column in this type if that loses nothing. A row on its own has lost its types."""
    known = column.dropna()
    if hasattr(dtype, "categories"):
        if len(strangers := known[~known.isin(dtype.categories)]):
            raise ValueError(
                f"{strangers.iloc[0]!r} is not among the categories of the column {column.name!r}: "
                f"{abridged(dtype.categories.tolist())}"
            )
        return column.astype(object).astype(dtype)
    try:
        cast = column.astype(dtype)
    except (TypeError, ValueError):
        # NumPy's integers cannot be missing, and pandas would keep None beside them as objects.
        return column.astype(float) if dtype.kind in "iu" and known.empty else column
    is_same = cast.isna().equals(column.isna()) and cast.dropna().tolist() == known.tolist()
    return cast if is_same else column
