"""Factors: groups of elements that exclude each other, as the alleles of a site do.

A *plain* element is a factor of its own, under its own label. A set with two elements of one factor
cannot exist.
"""

import math
from collections.abc import Container, Mapping, Sequence
from typing import Any

import numpy as np

from .._arrays.bits import Sets
from .._support.inputs import Array
from .subsets import Subsets


class ImpossibleSetError(ValueError):
    """The error for a question that needs a set with two levels of one factor.

    No such set exists: a site has one allele, and a run has one dose.

    Attributes
    ----------
    cause : str
        The message without its advice.

    See Also
    --------
    Samples : Its `factors` say which elements exclude each other.

    Examples
    --------
    >>> import setfourier as sf
    >>> doses = sf.Samples([[0, 0], [1, 0], [0, 1]], [1, 2, 4], factors={"dose": [0, 1]})
    >>> try:
    ...     sf.fit(doses, 3, order=1)([0, 1])
    ... except sf.ImpossibleSetError as error:
    ...     print(error.cause)
    the set {0, 1} cannot exist: 0 and 1 are levels of one factor, 'dose'
    """

    def __init__(self, cause: str, advice: str) -> None:
        super().__init__(cause, advice)
        self.cause = cause

    def __str__(self) -> str:
        return "; ".join(self.args)


def are_apart(sets: Sets, members: Sequence[int]) -> Array:
    """Return for each set whether it has at most one of these elements."""
    return np.asarray(np.einsum("ij->i", sets.take(members, axis=1), dtype=np.int32) <= 1)


def free_name(name: Any, *taken: Container[Any]) -> Any:
    """Return a factor's name, with as many "=" after it as set it apart from those taken."""
    while any(name in names for names in taken):
        name = f"{name}="
    return name


class Factors:
    """The factors of n elements, by element number. Plain elements take no memory.

    `named` has each factor that is not plain, and `exclusive` those with several elements.
    """

    def __init__(self, n: int, named: Mapping[Any, tuple[int, ...]]) -> None:
        self.n, self.named = n, dict(sorted(named.items(), key=lambda factor: factor[1]))
        self.exclusive = [members for members in self.named.values() if len(members) > 1]

    def __len__(self) -> int:
        """The number of factors, which is the size of the largest sets."""
        return self.n - sum(len(members) - 1 for members in self.exclusive)

    def leaders(self) -> Array:
        """Return for each element the first element of its factor."""
        leaders = np.arange(self.n)
        for members in self.exclusive:
            leaders[list(members)] = members[0]
        return leaders

    def groups(self) -> list[tuple[int, ...]]:
        """Return the elements of every factor, plain ones too, in the order of their first."""
        several = {members[0]: members for members in self.exclusive}
        return [several.get(first, (first,)) for first in np.unique(self.leaders()).tolist()]

    def count_sets(self) -> int:
        """Return how many sets can exist."""
        plain = len(self) - len(self.exclusive)
        return math.prod(len(members) + 1 for members in self.exclusive) << plain

    def allow(self, sets: Sets) -> Array:
        """Return for each row of a matrix whether that set can exist."""
        allowed = np.ones(len(sets), dtype=bool)
        for members in self.exclusive:
            allowed &= are_apart(sets, members)
        return allowed

    def allow_listed(self, subsets: Subsets) -> Array:
        """Return the same for sets that list their members."""
        allowed = np.ones(len(subsets), dtype=bool)
        if self.exclusive:
            keys = np.sort(subsets.owners() * self.n + self.leaders()[subsets.members])
            allowed[keys[1:][keys[1:] == keys[:-1]] // self.n] = False
        return allowed
