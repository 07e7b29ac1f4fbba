"""The ground set: translates between labels and element numbers."""

import functools
import itertools
import numbers
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any, Union

import numpy as np

from .._support import checks
from .._support.limits import require_memory
from .bits import Sets
from .subsets import Subsets

Elements = Union[Iterable[Hashable], int, "Ground"]
Subset = Iterable[Any]
Labels = tuple[Any, ...]

_SHOWN = 12


def abridged(labels: Sequence[Any]) -> str:
    shown = [repr(label) for label in labels[:_SHOWN]]
    return ", ".join(shown + [f"... {len(labels)} in all"] * (len(labels) > _SHOWN))


class Ground:
    """Distinct labels in a fixed order. The labels 0 to n - 1 take no memory until asked for."""

    _given: Sequence[Any]

    def __init__(self, elements: Any) -> None:
        if isinstance(elements, Ground):
            vars(self).update(vars(elements))
            return
        if isinstance(elements, set | frozenset):
            raise TypeError("elements must be in a fixed order, such as a list; got a set")
        self._numbers: dict[Any, int] | None = None
        if not isinstance(elements, Iterable):
            self.n = checks.integer("elements", elements, 0)
            require_memory(128 * self.n, f"the labels of {self.n:,} elements", "use fewer elements")
            self._given = range(self.n)
            return
        self._given = tuple(
            label.item() if isinstance(label, np.number | np.str_) else label for label in elements
        )
        self.n, self._numbers = len(self._given), {}
        for number, label in enumerate(self._given):
            if not isinstance(label, Hashable):
                raise TypeError(f"elements must be hashable labels, got {label!r}")
            if self._numbers.setdefault(label, number) != number:
                raise ValueError(f"elements must be distinct, but {label!r} is repeated")

    def __reduce__(self) -> tuple[Any, ...]:
        return Ground, (self.n if self._numbers is None else self._given,)

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Only pickles from release 0.1 have a state."""
        vars(self).update(vars(Ground(state["labels"])))

    @classmethod
    def of(cls, elements: Any, n: int, source: str) -> "Ground":
        """Return the ground set for `source`, which is known to have n elements."""
        ground = (
            elements if isinstance(elements, Ground) else cls(n if elements is None else elements)
        )
        if ground.n != n:
            raise ValueError(f"elements has {ground.n} labels, but {source} has {n} elements")
        return ground

    @functools.cached_property
    def labels(self) -> Labels:
        return tuple(self._given)

    @property
    def is_numbered(self) -> bool:
        return self._numbers is None or self._given == tuple(range(self.n))

    def __str__(self) -> str:
        return abridged(self._given)

    def shared_with(self, other: "Ground", what: str) -> "Ground":
        """Return the ground set of both. Plain numbers stand for any labels, by position."""
        if self.n == other.n:
            if self is other or self._given == other._given:
                return self
            plain, named = (self, other) if self.is_numbered else (other, self)
            if plain.is_numbered and (named.is_numbered or set(named.labels) != set(range(self.n))):
                return named
        raise ValueError(
            f"{what} must have the same elements in the same order, got ({self}) and ({other})"
        )

    def members(self, subset: Subset) -> list[int]:
        """Return the element numbers of one subset, ascending."""
        if not isinstance(subset, Iterable):
            raise TypeError(
                f"a subset is an iterable of labels, such as [{subset!r}]; got {subset!r}"
            )
        if isinstance(subset, Mapping):
            raise TypeError("a subset is an iterable of its members' labels, not a mapping")
        if isinstance(subset, str) and len(subset) != 1 and self._find(subset) is not None:
            raise TypeError(
                f"a subset is an iterable of labels: write [{subset!r}], not {subset!r}"
            )
        found: set[int] = set()
        for label in subset:
            number = self._number(label)
            if number in found:
                raise ValueError(f"label {label!r} is repeated in the subset {subset!r}")
            found.add(number)
        return sorted(found)

    def row(self, subset: Subset) -> Sets:
        """Return one subset as a matrix with one row."""
        row = np.zeros((1, self.n), dtype=bool)
        row[0, self.members(subset)] = True
        return row

    def _find(self, label: Any) -> int | None:
        if not isinstance(label, Hashable):
            return None
        if self._numbers is not None:
            return self._numbers.get(label)
        if type(label) is int or isinstance(label, numbers.Real):
            number: Any = label
            return int(number) if 0 <= number < self.n and number == int(number) else None
        return None

    def _number(self, label: Any) -> int:
        number = self._find(label)
        # True equals 1, so a row of Booleans would pass for the labels 0 and 1.
        is_flag = isinstance(label, bool | np.bool_)
        if number is None or (is_flag and not isinstance(self._given[number], bool | np.bool_)):
            hint = "; use evaluate() for rows of Booleans" if is_flag else ""
            raise ValueError(f"unknown label {label!r}; the elements are {self}{hint}")
        return number

    def subset(self, row: Any) -> Labels:
        return tuple(itertools.compress(self.labels, row))

    def subsets(self, subsets: Subsets) -> list[Labels]:
        """Return each subset as a tuple of labels."""
        labels = map(self._given.__getitem__, subsets.members.tolist())
        return [tuple(itertools.islice(labels, size)) for size in subsets.sizes().tolist()]

    def spelled(self, row: Any) -> str:
        return "{" + abridged(self.subset(row)) + "}"
