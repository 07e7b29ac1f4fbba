"""The protocol by which a set function tells the methods what it has beside its values."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

from .._arrays.bits import Sets
from .._support.inputs import Array
from .density import Density
from .stores import Store
from .terms import Terms


class Queries(NamedTuple):
    """What it costs to evaluate new sets, where an `Oracle` stands behind a function."""

    # The memory that stays taken for each.
    bytes_per_answer: int = 0
    # Refuses at once if the budget forbids these distinct sets, which are asked for in parts.
    require: Callable[[Iterable[Sets]], None] = lambda strips: None
    # How many leading rows the budget still pays for.
    affordable: Callable[[Sets], int] = len
    # Whether the user wants a progress bar, or None to let the terminal decide.
    progress: bool | None = None


class Offer(NamedTuple):
    """A function's `_offer` method fills in what it has. Methods get it from `offer_of`."""

    # Closed forms, which spare evaluating every set.
    # Its terms in some model, as a list.
    terms: Callable[[], Terms] | None = None
    # Terms of 4 · f plus a constant, if those of `terms` are sums that may be rounded.
    unrounded_terms: Callable[[], Terms] | None = None
    # The store of a spectrum, whether full or sparse.
    store: Store | None = None
    # All its 2^n values, more quickly or accurately than by evaluating them.
    table: Callable[[], Array] | None = None
    # Takes a density and the size 1 or 2. Returns each such set's mean discrete derivative, of
    # which indices are made, in the order of `itertools.combinations`.
    mean_derivatives: Callable[[Density, int], Array] | None = None
    # The standard errors of its Shapley values, if it is an estimate.
    shapley_errors: Callable[[], Array] | None = None
    # The weights and the quota of a weighted vote.
    votes: tuple[Array, float] | None = None

    # Facts that hold however its values are computed.
    # It is a guess at another function, so no optimum of it is exact.
    approximate: bool = False
    # The sets at which that other function was observed.
    observed: Sets | None = None
    # It holds 2^n numbers already, so a table is affordable.
    is_full: bool = False
    # Each new value is a call of the user's function, so a search should ask for few.
    is_costly: bool = False
    queries: Queries = Queries()

    def without_closed_forms(self) -> "Offer":
        facts = ("approximate", "observed", "is_full", "is_costly", "queries")
        return Offer(**{name: getattr(self, name) for name in facts})
