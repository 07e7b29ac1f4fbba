"""The ground set: translates between labels and element numbers, and carries the factors."""

import functools
import itertools
import numbers
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any, Union

import numpy as np

from .._arrays.bits import Sets
from .._support import checks, frames
from .._support.limits import require_memory
from .factors import Factors, ImpossibleSetError
from .subsets import Subsets

Elements = Union[Iterable[Hashable], int, "Ground"]
Subset = Iterable[Any]
Labels = tuple[Any, ...]

_SHOWN = 12
_IF_NO_FACTOR = "If these can occur together, make the Samples with factors={}"


def abridged(labels: Sequence[Any]) -> str:
    shown = [repr(label) for label in labels[:_SHOWN]]
    return ", ".join(shown + [f"... {len(labels)} in all"] * (len(labels) > _SHOWN))


def count_if_positions(labels: Labels) -> Labels | int:
    """Return n for the labels 0 to n - 1, from a source that numbers what has no label."""
    are_positions = all(type(label) is int and label == at for at, label in enumerate(labels))
    return len(labels) if are_positions else labels


class Ground:
    """Distinct labels in a fixed order. The labels 0 to n - 1 take no memory until asked for."""

    _given: Sequence[Any]

    def __init__(self, elements: Any, named: Mapping[Any, tuple[int, ...]] | None = None) -> None:
        """`named` has the element numbers of the factors that are not plain, and is not checked."""
        self._take_labels(elements)
        if named:
            self.factors = Factors(self.n, named)

    @functools.cached_property
    def factors(self) -> Factors:
        return Factors(self.n, {})

    def _take_labels(self, elements: Any) -> None:
        if isinstance(elements, set | frozenset):
            raise TypeError("elements must be in a fixed order, such as a list; got a set")
        elements = frames.as_iterable(elements)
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
        return Ground, (self.n if self._numbers is None else self._given, self.factors.named)

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Only pickles from release 0.1 have a state."""
        vars(self).update(vars(Ground(count_if_positions(state["labels"]))))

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

    @property
    def has_labels(self) -> bool:
        """Whether labels were given, even if those are 0 to n - 1, and not just their number."""
        return self._numbers is not None

    def __str__(self) -> str:
        return abridged(self._given)

    def __contains__(self, label: Any) -> bool:
        return self._find(label) is not None

    def with_factors(self, factors: Any) -> "Ground":
        """Return the same labels with a user's `{name: labels}`. Other elements are plain."""
        if not isinstance(factors, Mapping):
            raise TypeError(f"factors must be a mapping {{name: labels}}, got {factors!r}")
        named: dict[Any, tuple[int, ...]] = {}
        owners: dict[int, Any] = {}
        for name, labels in factors.items():
            if isinstance(labels, str) or not isinstance(labels, Iterable):
                raise TypeError(f"factor {name!r} must list labels, as in [{labels!r}]")
            try:
                members = tuple(self.members(labels))
            except ValueError as error:
                raise ValueError(f"in factor {name!r}: {error}") from None
            if not members:
                raise ValueError(f"factor {name!r} has no elements")
            for element in members:
                if element in owners:
                    raise ValueError(
                        f"{self._given[element]!r} is in two factors, {owners[element]!r} and "
                        f"{name!r}; an element belongs to one"
                    )
                owners[element] = name
            if members != (self._find(name),):
                named[name] = members
        for name in named:
            if name in self and self._find(name) not in owners:
                raise ValueError(
                    f"factor {name!r} has the name of an element outside it; rename it"
                )
        return self._carrying(named)

    def _carrying(self, named: Mapping[Any, tuple[int, ...]]) -> "Ground":
        if named == self.factors.named:
            return self
        # A copy would go through `__reduce__`, and check every label again.
        twin = object.__new__(Ground)
        vars(twin).update(vars(self), factors=Factors(self.n, named))
        return twin

    def labels_by_factor(self) -> dict[Any, Labels]:
        names = {members: name for name, members in self.factors.named.items()}
        return {
            names.get(members, self._given[members[0]]): tuple(self._given[i] for i in members)
            for members in self.factors.groups()
        }

    def require_possible(self, sets: Sets) -> None:
        """Raise if one of these sets has two elements of a factor."""
        if self.factors.exclusive and not (allowed := self.factors.allow(sets)).all():
            row = sets[np.argmin(allowed)]
            raise ImpossibleSetError(
                f"the set {self.spelled(row)} cannot exist: {self.clash(row)}",
                f"take at most one level of each factor. {_IF_NO_FACTOR}",
            )

    def require_every_set(self, what: str) -> None:
        """Raise unless all 2^n sets exist. `what` is the thing that needs them."""
        if self.factors.exclusive:
            firsts = repr([self._given[members[0]] for members in self.factors.groups()])
            if len(self.factors) > _SHOWN:
                firsts = "[levels[0] for levels in f.factors.values()]"
            raise ImpossibleSetError(
                f"{what} would need sets that cannot exist: {self.clash()}",
                f"choose at most one level of each factor, and use Oracle(f, {firsts}) in place of "
                f"f (of Effects, f is the .spectrum). {_IF_NO_FACTOR}",
            )

    def clash(self, row: Sets | None = None) -> str:
        """Name two elements that exclude each other, in this set or at all."""
        for name, members in self.factors.named.items():
            held = [self._given[i] for i in members if row is None or row[i]]
            if len(held) > 1:
                return f"{held[0]!r} and {held[1]!r} are levels of one factor, {name!r}"
        return ""

    def shared_with(self, other: "Ground", what: str) -> "Ground":
        """Return the ground set of both. The labels 0 to n - 1 may stand for others by position."""
        labelled = self._labels_shared_with(other, what)
        mine, theirs = self.factors, other.factors
        if mine.exclusive and theirs.exclusive and mine.exclusive != theirs.exclusive:
            raise ValueError(f"{what} must have the same factors; compare their .factors")
        return labelled._carrying((theirs if theirs.exclusive or not mine.named else mine).named)

    def _labels_shared_with(self, other: "Ground", what: str) -> "Ground":
        advice = ""
        if self.n == other.n:
            if self is other or self._given == other._given:
                return self
            # Given labels come first, so that a third ground set is checked against them.
            first, second = (self, other) if self.has_labels else (other, self)
            if second._stands_for(first):
                return first
            if first._stands_for(second):
                return second
            advice = "; make them all with one list as elements"
        raise ValueError(
            f"{what} must have the same elements in the same order, got ({self}) and ({other})"
            + advice
        )

    def _stands_for(self, other: "Ground") -> bool:
        """Whether these are positions, which cannot be mistaken for others of those labels."""
        if not self.is_numbered:
            return False
        if not self.has_labels:
            return other.is_numbered or set(other.labels) != set(range(self.n))
        return all(
            label == position
            for position, label in enumerate(other.labels)
            if isinstance(label, numbers.Real)
        )

    def members(self, subset: Subset) -> list[int]:
        """Return the element numbers of one subset, ascending."""
        if not isinstance(subset, Iterable):
            raise TypeError(
                f"a subset is an iterable of labels, such as [{subset!r}]; got {subset!r}"
            )
        if isinstance(subset, Mapping):
            raise TypeError("a subset is an iterable of its members' labels, not a mapping")
        if isinstance(subset, str) and len(subset) != 1 and subset in self:
            raise TypeError(
                f"a subset is an iterable of labels: write [{subset!r}], not {subset!r}"
            )
        found: set[int] = set()
        for label in frames.as_iterable(subset):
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
