"""Generalised coverage functions, whose model 4 spectrum is their Venn diagram."""

from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import numpy as np

from ..._arrays.model import Model
from ..._support import checks, inputs
from ..._support.inputs import Array
from .. import bits, terms
from ..base import FunctionLike, SetFunction, Table, as_function
from ..bits import Sets
from ..ground import Ground
from ..spectrum import frequencies_of, orders_of, sparse_spectrum, spectrum_of
from ..subsets import Subsets
from ..terms import Terms


class Coverage(SetFunction):
    """s(A) = offset + the total weight of the items that the elements of A cover.

    Args:
        sets: `{label: items}`.
        weights: `{item: weight}`, of any sign. By default every item weighs 1.
        offset: The value of the empty set.

    >>> Coverage({"a": [1, 2], "b": [2, 3]})(["a", "b"])
    3.0
    """

    def __init__(
        self,
        sets: Mapping[Any, Iterable[Hashable]],
        weights: Mapping[Any, float] | None = None,
        offset: float = 0.0,
    ) -> None:
        if not isinstance(sets, Mapping) or not isinstance(weights, Mapping | None):
            raise TypeError("sets must be a mapping {label: items}, and weights {item: weight}")
        self._ground = Ground(sets)
        owners: dict[Hashable, int] = {}
        for number, items in enumerate(sets.values()):
            if not isinstance(items, Iterable):
                raise TypeError(f"sets must give each label an iterable of items, got {items!r}")
            for item in items:
                owners[item] = owners.get(item, 0) | 1 << number
        if weights is not None and (lacking := [item for item in owners if item not in weights]):
            raise ValueError(f"weights must have every item, but {lacking[0]!r} is missing")
        self._owners = Subsets.from_words(bits.from_integers(owners.values(), self.n), self.n)
        self._items: list[Any] | None = list(owners)
        given = inputs.vector("weights", [1 if weights is None else weights[i] for i in owners])
        self._weights = inputs.finite("weights", given, real=True).astype(np.float64)
        self._offset = checks.real("offset", offset)

    @classmethod
    def from_function(cls, f: FunctionLike) -> "Coverage":
        """Return a coverage function equal to `f`; every set function has one.

        It has an item for each non-zero model 4 coefficient: the tuple of the labels that cover it.
        """
        function = as_function("f", f)
        spectrum = spectrum_of(function, Model.ADVANCE)
        coefficients = inputs.finite("f's spectrum", spectrum.coefficients, real=True)
        places = np.flatnonzero((coefficients != 0) & (orders_of(spectrum) > 0))
        coverage = cls(dict.fromkeys(function.elements, ()), offset=function(()))
        coverage._owners, coverage._items = frequencies_of(spectrum, places), None
        coverage._weights = -coefficients[places].astype(np.float64)
        return coverage

    @property
    def sets(self) -> dict[Any, frozenset[Any]]:
        """The items that each element covers."""
        items, columns = self._named_items(), self._owners.matrix().T
        return {
            label: frozenset(items[i] for i in np.flatnonzero(column))
            for label, column in zip(self.elements, columns, strict=True)
        }

    @property
    def weights(self) -> dict[Any, float]:
        """The weight of each item that some element covers."""
        return dict(zip(self._named_items(), self._weights.tolist(), strict=True))

    @property
    def offset(self) -> float:
        """The value of the empty set."""
        return self._offset

    def _named_items(self) -> list[Any]:
        if self._items is None:
            self._items = self._ground.subsets(self._owners)
        return self._items

    def _values(self, sets: Sets) -> Array:
        nothing = np.zeros_like(self._weights)
        covered = terms.sum_terms(self._owners, terms.DISJOINT, nothing, self._weights, sets)
        return covered + self._offset

    def table(self) -> Table:
        # With many items, one inverse transform is far quicker than every item at every set.
        if len(self._weights) <= 1024:
            return super().table()
        return sparse_spectrum(self._terms(), self._ground).table()

    def _cost(self) -> int:
        return len(self._weights)

    def _terms(self) -> Terms:
        items = Terms(Model.ADVANCE, self._owners, -self._weights).merged().by_size()
        frequencies = Subsets.joined([Subsets.up_to(self.n, 0), items.frequencies])
        amplitudes = np.concatenate([[self._offset + self._weights.sum()], items.amplitudes])
        return Terms(Model.ADVANCE, frequencies, amplitudes)

    def _summary(self) -> str:
        return f"{len(self._weights)} items, "
