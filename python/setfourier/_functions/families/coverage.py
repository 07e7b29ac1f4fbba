"""Generalised coverage functions, whose model 4 spectrum is their Venn diagram."""

from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import numpy as np

from ..._arrays.bits import Sets
from ..._arrays.model import Model
from ..._arrays.transforms import dsft
from ..._support import checks, exact, frames, inputs, lists, tolerance
from ..._support.inputs import Array
from .. import terms
from ..base import FunctionLike, SetFunction, as_function, require_whole_table
from ..ground import Ground
from ..labelled import ground_of, precision_of
from ..offer import Offer
from ..spectra import spectrum_of
from ..spectrum import store_of
from ..subsets import Subsets
from ..terms import Terms


def _in_one_type(weights: Array, offset: Any) -> tuple[Array, Array]:
    """Return the weights and the offset as floats, unless they are large integers."""
    inputs.finite("weights", weights, real=True)
    size = abs(checks.real("offset", offset)) + float(exact.magnitudes(weights).sum())
    are_integers = (weights.dtype.kind == "i" or not len(weights)) and offset == int(offset)
    if are_integers and not exact.is_small(size) and size < 2**63:
        return weights.astype(np.int64), np.array(int(offset), np.int64)
    lists.warn_of_rounding("the coverage", [offset, *weights[exact.magnitudes(weights) > 2**53]])
    return weights.astype(np.float64), np.array(float(offset))


class Coverage(SetFunction):
    """The total weight of the items that a set of elements covers.

    Each element covers some items, as a sensor covers rooms. `f(subset)` is `offset` plus the
    weights of the items that at least one element of the subset covers.

    Parameters
    ----------
    sets : mapping
        `{label: items}`. The keys are the elements, and the items are any hashable objects.
    weights : mapping or pandas.Series, optional
        `{item: weight}`, with a real weight of any sign for every item. By default each weighs 1.
    offset : float, default 0.0
        The value of the empty set.

    Raises
    ------
    TypeError
        If `sets` or `weights` is not such a mapping, or a weight or the offset is not real.
    ValueError
        If an item has no weight, or a weight or the offset is not finite.

    See Also
    --------
    is_coverage : Whether a set function is a coverage with no offset and no negative weight.

    Notes
    -----
    Values are float64, but exact int64 where whole numbers add up to 2^50 or more.

    The model 4 coefficient of a non-empty subset is minus the weight that all of its elements, and
    no others, cover. So the spectrum is sparse, and attribution, `bandlimit` and tests such as
    `is_submodular` work from it on any number of elements.

    {cite_models}

    Examples
    --------
    Two cameras see three rooms between them.

    >>> import setfourier as sf
    >>> rooms = sf.Coverage({"front": ["porch", "hall"], "back": ["hall", "kitchen"]})
    >>> rooms(["front"]), rooms(["front", "back"])
    (2.0, 3.0)
    """

    _is_computed = True

    def __init__(
        self,
        sets: Mapping[Any, Iterable[Hashable]],
        weights: Mapping[Any, float] | None = None,
        offset: float = 0.0,
    ) -> None:
        sets, weights = frames.as_mapping("elements", sets), frames.as_mapping("items", weights)
        if not isinstance(sets, Mapping) or not isinstance(weights, Mapping | None):
            raise TypeError("sets must be a mapping {label: items}, and weights {item: weight}")
        self._ground = Ground(sets)
        # The owners of an item are the elements that cover it.
        owners: dict[Hashable, list[int]] = {}
        for number, items in enumerate(sets.values()):
            if not isinstance(items, Iterable):
                raise TypeError(f"sets must give each label an iterable of items, got {items!r}")
            for item in dict.fromkeys(frames.as_iterable(items)):
                owners.setdefault(item, []).append(number)
        if weights is not None and (lacking := [item for item in owners if item not in weights]):
            raise ValueError(f"weights must have every item, but {lacking[0]!r} is missing")
        self._owners = Subsets.from_lists(list(owners.values()), self.n)
        self._items: list[Any] | None = list(owners)
        given = inputs.numeric("weights", [1 if weights is None else weights[i] for i in owners])
        self._precision = tolerance.epsilon(given.dtype)
        self._weights, self._offset = _in_one_type(inputs.vector("weights", given), offset)

    @classmethod
    def from_function(cls, f: FunctionLike) -> "Coverage":
        """Return a coverage function that equals a given set function.

        Every real set function has one, since weights may be negative.

        Parameters
        ----------
        {f}

        Returns
        -------
        Coverage
            It has an item for each non-empty subset whose model 4 coefficient is not zero. The item
            is the tuple of that subset's labels, and just those elements cover it.

        Raises
        ------
        TypeError
            If `f` is complex.
        ValueError
            If a value of `f` is not finite.
        {too_large}
        {over_budget}

        Examples
        --------
        Two elements that are worth 2 each and 3 together have a weight of 1 in common.

        >>> import setfourier as sf
        >>> sf.Coverage.from_function(sf.Table([0, 2, 2, 3], ["a", "b"])).weights
        {('a',): 1.0, ('b',): 1.0, ('a', 'b'): 1.0}
        """
        function = as_function("f", f)
        ground_of(function).require_every_set("a coverage function")
        spectrum = spectrum_of(function, Model.ADVANCE)
        store = store_of(spectrum)
        coefficients = inputs.finite("f's spectrum", spectrum.coefficients, real=True)
        places = np.flatnonzero((coefficients != 0) & (store.orders() > 0))
        coverage = cls(dict.fromkeys(function.elements, ()))
        coverage._owners, coverage._items = store.frequencies(places), None
        coverage._precision = precision_of(spectrum)
        weights = exact.negated(coefficients[places])
        coverage._weights, coverage._offset = _in_one_type(weights, function(()))
        return coverage

    @property
    def sets(self) -> dict[Any, frozenset[Any]]:
        """The items that each element covers."""
        covered: list[list[Any]] = [[] for _ in range(self.n)]
        for item, owners in zip(self._named_items(), self._owners.lists(), strict=True):
            for number in owners:
                covered[number].append(item)
        return dict(zip(self.elements, map(frozenset, covered), strict=True))

    @property
    def weights(self) -> dict[Any, float]:
        """The weight of each item that some element covers."""
        return dict(zip(self._named_items(), self._weights.tolist(), strict=True))

    @property
    def offset(self) -> float:
        """The value of the empty set."""
        offset: float = self._offset.item()
        return offset

    def _named_items(self) -> list[Any]:
        return self._ground.subsets(self._owners) if self._items is None else self._items

    def _values(self, sets: Sets) -> Array:
        # An item adds nothing to a set that has none of its owners, and its weight to any other.
        nothing = np.zeros_like(self._weights)
        covered = terms.sum_terms(self._owners, terms.DISJOINT, nothing, self._weights, sets)
        return exact.total(covered, self._offset)

    def _offer(self) -> Offer:
        return Offer(terms=self._terms, table=self._all_values)

    def _all_values(self) -> Array:
        # An inverse transform would subtract from the total weight, and lose small items beside
        # large ones. Instead each element adds its items that the lower elements leave uncovered.
        require_whole_table(self, entry_bytes=16)
        masks = self._owners.masks()
        values = np.zeros(1 << self.n, self._weights.dtype)
        for element in range(self.n):
            size = 1 << element
            own = np.flatnonzero(masks & size)
            by_lower_owners = exact.sums_by_group(self._weights[own], masks[own] % size, size)
            # Model 1 sums, for each set of lower elements, the items whose owners avoid that set.
            gains = dsft(by_lower_owners, Model.SET_UNION, out=by_lower_owners)
            values[size : 2 * size] = exact.total(values[:size], gains)
        return exact.total(values, self._offset) if self._offset else values

    def _cost(self) -> int:
        return len(self._weights) + len(self._owners.members) // 16

    def _terms(self) -> Terms:
        items = Terms(Model.ADVANCE, self._owners, exact.negated(self._weights)).merged().by_size()
        frequencies = Subsets.joined([Subsets.up_to(self.n, 0), items.frequencies])
        everything = self._values(np.ones((1, self.n), dtype=bool))
        return Terms(Model.ADVANCE, frequencies, np.concatenate([everything, items.amplitudes]))

    def _summary(self) -> str:
        return f"{len(self._weights)} items, "
