"""What a fit gives, by the transform or by regression: its terms, its noise, and its order."""

import abc
import functools
import math
from typing import NamedTuple

import numpy as np

from .._functions.subsets import Subsets
from .._support.inputs import Array
from .aliases import Aliases
from .coding import Kind
from .observations import Observations
from .resolution import hidden_variance

# With few degrees of freedom, a needless order often predicts better by luck. Its terms must also
# pass an F test at this level.
_LEVEL = 0.01
# With fewer, the median of Lenth's method is the effect under test.
_FEWEST_CONTRASTS = 3


class Score(NamedTuple):
    """The fit up to one order: its number of terms, and two weighted sums of squares.

    `held_out` is PRESS, which sums the errors at each row of the fit to all the other rows. It is
    NaN where the fit has a term for every row.
    """

    terms: int
    residual: float
    held_out: float

    def is_rounding(self, data: Observations) -> bool:
        return self.residual <= data.rounding_squares(self.terms)


class Noise(NamedTuple):
    """The deviation of a row of weight 1, its degrees of freedom, and where they come from."""

    deviation: float
    freedom: float
    source: str


_UNKNOWN = Noise(math.nan, 0, "none")


class Fit(abc.ABC):
    """A fit to the scaled values of `Observations`. Much of it is worked out only on demand.

    Its terms are in order of size and then lexicographic, with the empty set first. The arrays that
    it returns are new, so the caller may change them.
    """

    order: int
    intercept: float
    # One for each order from 0, as far as they were tried.
    scores: list[Score]
    aliases: Aliases | None = None
    # The size of the next order, where the search ended for its cost while the fit still improved.
    untried_terms = 0
    # Whether no row has the empty set, though the effects are measured against it.
    lacks_baseline = False

    def __init__(self, data: Observations, kind: Kind, order: int | None) -> None:
        """`order` None means the best one."""
        self.ground, self.kind, self.was_chosen = data.ground, kind, order is None
        self.rows, self._cells = data.rows, data.cells
        # Another fit's predictions say nothing about noise.
        self.is_of_predictions = data.is_predicted

    def _settle(self, scores: list[Score], data: Observations) -> None:
        """Take the scores, once the order is known."""
        self.scores, self.is_constant = scores, scores[0].is_rounding(data)
        terms = scores[self.order].terms
        self._rounding = data.rounding_squares(terms)
        is_zero = terms < self.rows and scores[self.order].is_rounding(data)
        self._hidden_variance = hidden_variance(data, terms) if is_zero else 0.0

    @property
    def count(self) -> int:
        """The number of terms, without the empty set."""
        return self.scores[self.order].terms - 1

    @functools.cached_property
    def noise(self) -> Noise:
        """It is found from what the fit leaves, or else by Lenth's method."""
        terms, residual, _ = self.scores[self.order]
        if self.is_of_predictions or math.isnan(self._hidden_variance):
            return _UNKNOWN
        if freedom := self.rows - terms:
            if self._hidden_variance:
                return Noise(math.sqrt(self._hidden_variance), freedom, "resolution")
            if residual <= self._rounding:
                return Noise(0.0, freedom, "exact")
            source = "replicates" if terms == self._cells else "residuals"
            return Noise(math.sqrt(residual / freedom), freedom, source)
        contrasts = self.contrasts()
        if contrasts is not None and len(contrasts) >= _FEWEST_CONTRASTS:
            deviation = _pseudo_standard_error(contrasts)
            if deviation > math.sqrt(self._rounding / self.rows):
                return Noise(deviation, len(contrasts) / 3, "lenth")
        return _UNKNOWN

    @abc.abstractmethod
    def terms(self, places: Array | slice) -> Subsets: ...

    @abc.abstractmethod
    def place(self, members: list[int]) -> int | None:
        """Return the position of a term, if it was fitted."""

    @abc.abstractmethod
    def coefficients(self) -> tuple[Subsets | None, Array]:
        """Return the terms, or None for all in bitmask order, and their coefficients."""

    @abc.abstractmethod
    def effects(self) -> Array: ...

    @abc.abstractmethod
    def errors(self) -> Array: ...

    @abc.abstractmethod
    def contrasts(self) -> Array | None:
        """If the design is orthogonal, return its contrasts, each as noisy as a row."""


def _pseudo_standard_error(contrasts: Array) -> float:
    """Lenth (1989). Only the contrasts of an orthogonal design are independent and equally noisy.

    The other kinds of effect are sums of these, and get their errors from the same deviation.
    """
    sizes = np.abs(contrasts, out=contrasts)
    # 1.5 times the median magnitude of normal noise is about its deviation. Contrasts beyond 2.5
    # times that are taken for real effects, and left out of a second median.
    first = 1.5 * _median_of_least(sizes, len(sizes))
    small = np.count_nonzero(sizes < 2.5 * first)
    # The lower half is in front by now, and holds the second median.
    return 1.5 * _median_of_least(sizes[: len(sizes) // 2 + 1], int(small)) if small else 0.0


def _median_of_least(sizes: Array, count: int) -> float:
    """Return the median of the `count` least sizes, which are partitioned in place."""
    middle = count // 2
    sizes.partition(middle)
    return float(sizes[middle] if count % 2 else (sizes[middle] + sizes[:middle].max()) / 2)


def best_order(scores: list[Score], data: Observations) -> int:
    """Return the order, from 1, that no higher one predicts clearly better than."""
    best = min(1, len(scores) - 1)
    for order in range(2, len(scores)):
        if _is_better(scores[order], scores[best], data):
            best = order
    return best


def _is_better(higher: Score, lower: Score, data: Observations) -> bool:
    from scipy import special

    if math.isnan(higher.held_out) or lower.is_rounding(data):
        return False
    added, freedom = higher.terms - lower.terms, data.rows - higher.terms

    def stands_out(variance: float) -> bool:
        gain = (lower.residual - higher.residual) / added
        return not variance or bool(special.fdtrc(added, freedom, gain / variance) < _LEVEL)

    if not higher.is_rounding(data) and (
        higher.held_out >= lower.held_out or not added or not stands_out(higher.residual / freedom)
    ):
        return False
    return stands_out(hidden_variance(data, higher.terms))
