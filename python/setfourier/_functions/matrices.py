"""Takes matrices from users: of sets, and symmetric ones. A data frame brings its labels."""

import warnings
from typing import Any

import numpy as np

from .._arrays.bits import Sets
from .._support import frames, inputs, tolerance
from .._support.inputs import Array
from .ground import Ground, abridged, count_if_positions
from .subsets import Subsets


def as_sets(name: str, sets: Any, n: int | None = None) -> Sets:
    """Return a C-ordered Boolean matrix, with n columns if that is given.

    The entries are Booleans, or 0 and 1, or -1 and +1 as in a designed experiment.
    """
    wanted = f"{name} must be a matrix with a row per subset and a column per element"
    try:
        matrix = inputs.as_array(name, sets)
    except ValueError:
        raise ValueError(f"{wanted}, got rows of different lengths") from None
    if matrix.shape == (0,) and n is not None:
        matrix = matrix.reshape(0, n)
    if matrix.dtype.kind not in "biuf":
        raise TypeError(f"{wanted}, holding 0 and 1; got dtype {matrix.dtype}")
    if matrix.ndim != 2 or n not in (None, matrix.shape[1]):
        columns = "" if n is None else f" ({n} columns)"
        raise ValueError(f"{wanted}{columns}, got shape {matrix.shape}")
    if matrix.dtype == bool:
        return np.ascontiguousarray(matrix)
    present = matrix == 1
    wrong = ~present & (matrix != 0)
    if wrong.any() and not (present | (matrix == -1)).all():
        row, column = np.argwhere(wrong)[0]
        raise ValueError(
            f"{name} must hold only -1 and +1, or only 0 and 1, got {matrix[row, column]} "
            f"in row {row}, column {column}"
        )
    return np.ascontiguousarray(present)


def sets_over(name: str, sets: Any, ground: Ground) -> Sets:
    """Return `as_sets` for a ground set that is known."""
    matrix = as_sets(name, sets, ground.n)
    own = frames.headings(sets)
    if own is not None and own != ground.labels:
        _refuse_another_order(own, ground)
        names_differ = [*map(str, own)] != [*map(str, ground.labels)]
        # Numbers that were given as labels stand for names, but not for other numbers.
        are_numbers = ground.has_labels and all(isinstance(each, int) for each in own)
        is_labelled = are_numbers or not ground.is_numbered
        if names_differ and is_labelled and own != tuple(range(len(own))):
            warnings.warn(
                f"the columns of {name} ({abridged(own)}) are not the elements "
                f"({abridged(ground.labels)}), and are taken by position; rename them, or pass "
                f"numpy.asarray({name})",
                stacklevel=3,
            )
    return matrix


def ground_for(table: Any, elements: Any, n: int, source: str) -> Ground:
    """Return the ground set for a matrix's n columns. `elements` may rename a data frame's."""
    return ground_for_headings(frames.headings(table), elements, n, source)


def ground_for_headings(own: tuple[Any, ...] | None, elements: Any, n: int, source: str) -> Ground:
    if elements is None and own is not None:
        elements = count_if_positions(own)
    ground = Ground.of(elements, n, source)
    if own is not None and own != ground.labels:
        _refuse_another_order(own, ground)
    return ground


def checked_support(support: Any, elements: Any) -> tuple[Subsets, Ground]:
    """Return distinct frequencies, with their ground set."""
    sets = as_sets("support", support)
    ground = ground_for(support, elements, sets.shape[1], "support")
    frequencies = Subsets.from_matrix(sets)
    if (repeat := frequencies.first_repeat()) is not None:
        raise ValueError(f"support has the frequency {ground.spelled(sets[repeat])} repeated")
    return frequencies, ground


def one_per_frequency(name: str, values: Any, support: Any, count: int) -> Array:
    vector = inputs.vector(name, values, count, "frequency")
    frames.require_same_rows("support", frames.row_labels(support), name, values)
    return vector


def _refuse_another_order(own: tuple[Any, ...], ground: Ground) -> None:
    # As text, since a file turns the heading 1 into "1".
    headings, labels = list(map(str, own)), list(map(str, ground.labels))
    if ground.is_numbered or own == tuple(range(len(own))):
        # Plain numbers stand for any labels, by position, unless those are the same numbers.
        conflicts = headings != labels and set(headings) <= set(labels)
    else:
        conflicts = frames.have_moved(headings, labels)
    if conflicts:
        raise ValueError(
            f"the columns are in the order {abridged(own)}, but the elements in the order "
            f"{abridged(ground.labels)}; reorder the columns, or the levels of an index"
        )


def square_matrix(name: str, value: Any) -> Array:
    """Return a finite, real matrix whose rows stand for the same elements as its columns."""
    matrix = inputs.finite(name, inputs.numeric(name, value), real=True)
    require_square(name, matrix.shape)
    if (index := frames.row_labels(value)) is not None:
        headings = frames.headings(value) or ()
        rows, columns = [*map(str, index)], [*map(str, headings)]
        if rows != columns and set(rows) == set(columns):
            raise ValueError(
                f"the rows of {name} are in the order {abridged(index.tolist())}, but its "
                f"columns in the order {abridged(headings)}; reorder the rows"
            )
    return matrix


def require_square(name: str, shape: tuple[int, ...]) -> None:
    if len(shape) != 2 or shape[0] != shape[1]:
        raise ValueError(f"{name} must be a square matrix, got shape {shape}")


def require_symmetric(name: str, matrix: Any, units: Array | None = None) -> None:
    """Judge each entry beside its mirror image alone, in a dense or a compressed sparse matrix.

    In a covariance, an entry near zero is only as accurate as the `units` of its row and column.
    """
    rows, columns = (matrix != matrix.T).nonzero()
    if not len(rows):
        return
    entries, mirrored = np.ravel(matrix[rows, columns]), np.ravel(matrix[columns, rows])
    uneven = np.ones(len(rows), dtype=bool)
    if matrix.dtype.kind == "f":
        size = np.maximum(np.abs(entries), np.abs(mirrored))
        if units is not None:
            size = np.maximum(size, units[rows] * units[columns])
        allowed = tolerance.half_the_digits(tolerance.epsilon(matrix.dtype), size)
        uneven = np.abs(entries.astype(np.float64) - mirrored) > allowed
    if uneven.any():
        at = np.argmax(uneven)
        i, j = rows[at], columns[at]
        raise ValueError(
            f"{name} must be symmetric, got {entries[at]} at ({i}, {j}) "
            f"and {mirrored[at]} at ({j}, {i}); if that is rounding, pass (M + M.T) / 2"
        )
