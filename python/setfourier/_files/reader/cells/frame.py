"""Turns a data frame, or lists of values, into columns of cells like those of a file."""

from typing import Any

import numpy as np

from ...._support import frames
from ...._support.inputs import Array
from ... import access, spelling
from .columns import Column, in_parts


def _text(value: Any) -> str:
    if isinstance(value, np.ndarray):
        value = value.tolist()
    if isinstance(value, tuple | list | set | frozenset):
        return "{" + spelling.BETWEEN_MEMBERS.join(map(_text, value)) + "}" if value else "{}"
    return spelling.typed_cell(value.item() if isinstance(value, np.number) else value)


def _cells(values: Any) -> tuple[list[str], Array | None]:
    """Return the cells of a list or a column, and its floats if it has those."""
    if isinstance(values, list):
        return list(map(_text, values)), None
    array = frames.values_of(values)
    are_floats = array.dtype.kind == "f"
    # Gaps turn integers into floats, which may round them.
    are_rounded = frames.has_gaps(values) and not frames.wrapped(values).dtype.is_float()
    if array.dtype.kind not in "biuf" or array.ndim > 1 or are_rounded:
        return list(map(_text, frames.items_of(values))), None
    distinct, codes = np.unique(array, return_inverse=True)
    # Through str, a float32 is spelled with the digits that it has.
    with np.errstate(invalid="ignore"):  # NumPy 1.24 warns of a NaN here.
        numbers = map(float, distinct.astype(str)) if are_floats else distinct.tolist()
    texts = np.array([_text(x) if x == x else "" for x in numbers], dtype=object)
    return texts[codes].tolist(), array.copy() if are_floats else None


def _from_index(index: Any, headings: tuple[Any, ...]) -> list[tuple[Any, Any]]:
    """Return the levels of a pandas index that say more than the row's number."""
    levels = [index.get_level_values(level) for level in range(index.nlevels)]
    # Under headings of several levels, the first one names a column.
    taken = {*headings, *(name[0] for name in headings if isinstance(name, tuple) and name)}
    return [
        (f"level_{number}" if level.name is None else level.name, level.to_series())
        for number, level in enumerate(levels)
        if len(levels) > 1 or level.name is not None or level.dtype.kind not in "iu"
        if level.name not in taken
    ]


def read_frame(source: Any) -> list[Column]:
    """Rows count from 0. A Series is a frame whose index spells the subsets."""
    if not len(source):
        raise ValueError("there are no rows of data")
    headings: tuple[Any, ...]
    if frames.is_column(source):
        headings, columns = (frames.wrapped(source).name or "value",), [source]
    else:
        headings, columns = frames.headings(source) or (), frames.columns_of(source)
    index = frames.row_labels(source)
    before = [] if index is None else _from_index(index, headings)
    return columns_of([*before, *zip(headings, columns, strict=True)])


def columns_of(named: list[tuple[Any, Any]]) -> list[Column]:
    """Return a column for each name and its values, which are a list or a column."""
    access.require_columns(len(named))
    columns = []
    for position, (name, values) in enumerate(named):
        parts = name if isinstance(name, tuple) else [name]
        headings = [text for part in parts if (text := spelling.tidy(str(part)))]
        cells, floats = _cells(values)
        rows = np.arange(len(cells))
        columns.append(Column(position, headings, in_parts(cells), rows, "row", floats))
    return columns
