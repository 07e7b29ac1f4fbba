"""The ground set: translates between labels and the columns of a matrix of sets."""

import itertools
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from .._support import checks
from .._support.inputs import require_in_memory
from .._support.limits import require_memory
from .bits import Sets
from .subsets import Subsets

Elements = Iterable[Hashable] | int
Subset = Iterable[Any]
Labels = tuple[Any, ...]

_SHOWN = 12


def abridged(labels: Sequence[Any]) -> str:
    shown = [repr(label) for label in labels[:_SHOWN]]
    return ", ".join(shown + [f"... {len(labels)} in all"] * (len(labels) > _SHOWN))


class Ground:
    """Distinct labels in a fixed order."""

    def __init__(self, elements: Any) -> None:
        if isinstance(elements, set | frozenset):
            raise TypeError("elements must be in a fixed order, such as a list; got a set")
        if not isinstance(elements, Iterable):
            count = checks.integer("elements", elements, 0)
            require_memory(128 * count, f"the labels of {count:,} elements", "use fewer elements")
            elements = range(count)
        self.labels: Labels = tuple(
            label.item() if isinstance(label, np.number | np.str_) else label for label in elements
        )
        self.n = len(self.labels)
        self._numbers: dict[Any, int] = {}
        for number, label in enumerate(self.labels):
            if not isinstance(label, Hashable):
                raise TypeError(f"elements must be hashable labels, got {label!r}")
            if self._numbers.setdefault(label, number) != number:
                raise ValueError(f"elements must be distinct, but {label!r} is repeated")

    @classmethod
    def of(cls, elements: Any, n: int, source: str) -> "Ground":
        """Return the ground set for `source`, which is known to have n elements."""
        ground = (
            elements if isinstance(elements, Ground) else cls(n if elements is None else elements)
        )
        if ground.n != n:
            raise ValueError(f"elements has {ground.n} labels, but {source} has {n} elements")
        return ground

    @property
    def is_numbered(self) -> bool:
        return self.labels == tuple(range(self.n))

    def shared_with(self, other: "Ground", what: str) -> "Ground":
        """Return the ground set of both. Plain numbers stand for any labels, by position."""
        if self.n == other.n and (
            self.labels == other.labels or other.is_numbered != self.is_numbered
        ):
            named = other if self.is_numbered else self
            if named.is_numbered or set(named.labels) != set(range(self.n)):
                return named
        raise ValueError(
            f"{what} must have the same elements in the same order, "
            f"got ({abridged(self.labels)}) and ({abridged(other.labels)})"
        )

    def row(self, subset: Subset) -> Sets:
        """Return one subset as a matrix with one row."""
        if not isinstance(subset, Iterable):
            raise TypeError(
                f"a subset is an iterable of labels, such as [{subset!r}]; got {subset!r}"
            )
        if isinstance(subset, Mapping):
            raise TypeError("a subset is an iterable of its members' labels, not a mapping")
        if isinstance(subset, str) and len(subset) != 1 and subset in self._numbers:
            raise TypeError(
                f"a subset is an iterable of labels: write [{subset!r}], not {subset!r}"
            )
        row = np.zeros((1, self.n), dtype=bool)
        for label in subset:
            number = self._number(label)
            if row[0, number]:
                raise ValueError(f"label {label!r} is repeated in the subset {subset!r}")
            row[0, number] = True
        return row

    def _number(self, label: Any) -> int:
        number = self._numbers.get(label) if isinstance(label, Hashable) else None
        # True equals 1, so a row of Booleans would pass for the labels 0 and 1.
        is_flag = isinstance(label, bool | np.bool_)
        if number is None or (is_flag and not isinstance(self.labels[number], bool | np.bool_)):
            hint = "; use evaluate() for rows of Booleans" if is_flag else ""
            raise ValueError(
                f"unknown label {label!r}; the elements are {abridged(self.labels)}{hint}"
            )
        return number

    def subset(self, row: Any) -> Labels:
        return tuple(itertools.compress(self.labels, row))

    def subsets(self, subsets: Subsets) -> list[Labels]:
        """Return each subset as a tuple of labels."""
        labels = map(self.labels.__getitem__, subsets.members.tolist())
        return [tuple(itertools.islice(labels, size)) for size in subsets.sizes().tolist()]

    def spelled(self, row: Any) -> str:
        return "{" + abridged(self.subset(row)) + "}"


def as_sets(name: str, sets: Any, n: int | None = None) -> Sets:
    """Return a C-ordered Boolean matrix, with n columns if that is given."""
    wanted = f"{name} must be a matrix with a row per subset and a column per element"
    if isinstance(sets, np.ma.MaskedArray):
        raise TypeError(f"{wanted}, got a masked array")
    require_in_memory(name, sets)
    try:
        matrix = np.asarray(sets)
    except ValueError:
        raise ValueError(f"{wanted}, got rows of different lengths") from None
    if matrix.shape == (0,) and n is not None:
        matrix = matrix.reshape(0, n)
    if matrix.dtype.kind not in "biuf":
        raise TypeError(f"{wanted}, holding 0 and 1; got dtype {matrix.dtype}")
    if matrix.ndim != 2 or n not in (None, matrix.shape[1]):
        columns = "" if n is None else f" ({n} columns)"
        raise ValueError(f"{wanted}{columns}, got shape {matrix.shape}")
    if matrix.dtype != bool:
        wrong = (matrix != 0) & (matrix != 1)
        if wrong.any():
            row, column = np.argwhere(wrong)[0]
            raise ValueError(
                f"{name} must hold only 0 and 1, got {matrix[row, column]} "
                f"in row {row}, column {column}"
            )
    return np.ascontiguousarray(matrix, dtype=bool)


def column_labels(table: Any, elements: Any) -> Any:
    """Return the labels for a table's columns. A data frame brings its own."""
    columns = getattr(table, "columns", None)
    if columns is None or elements is None:
        return columns if elements is None else elements
    labels, own = Ground(elements).labels, tuple(columns)
    if own != labels and set(own) == set(labels):
        raise ValueError(
            f"the columns are in the order {abridged(own)}, but the elements in the order "
            f"{abridged(labels)}; reorder the columns"
        )
    return labels
