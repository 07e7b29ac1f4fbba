"""A complete table goes through the fast transform, as in Yates's algorithm."""

import functools
import itertools
import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .._arrays import bits
from .._arrays.size_order import size_order
from .._arrays.sums import mobius, zeta
from .._arrays.transforms import dsft
from .._functions.subsets import Subsets
from .._support import exact
from .._support.inputs import Array
from .coding import Kind
from .fit import Fit, Score, best_order
from .observations import Observations
from .regression import CHEAP_WORK, NestedFits


def suits(data: Observations, order: int | None) -> bool:
    """Whether the fit is a transform: the terms are orthogonal, or it keeps each cell's mean."""
    return data.is_complete and (data.is_balanced or order == data.n)


class TableFit(Fit):
    def __init__(self, data: Observations, kind: Kind, order: int | None) -> None:
        super().__init__(data, kind, order)
        self._n = data.n
        self._sums = exact.rounded(lambda table: dsft(table, 5), data.means)
        self._counts = [math.comb(data.n, size) for size in range(data.n + 1)]
        # The variance of each cell's mean, unless they are all equal.
        self._variances = None if data.is_balanced else 1 / data.cell_weights
        scores = self._balanced_scores(data) if data.is_balanced else _uneven_scores(data)
        self.order = best_order(scores, data) if order is None else order
        self._settle(scores if order is None else scores[: order + 1], data)
        self._counts = self._counts[: self.order + 1]
        # The coefficients are `_table * _unit`, in bitmask order.
        if kind.is_signed:
            self._table, self._unit = self._sums, 0.5**data.n
        elif self.order == data.n:
            self._table, self._unit = exact.rounded(mobius, data.means), 1.0
        else:
            kept = self._sums * (bits.table_sizes(data.n) <= self.order)
            self._table, self._unit = mobius(dsft(kept, 5)), 0.5**data.n
        self.intercept = float(self._table[0]) * self._unit

    def _balanced_scores(self, data: Observations) -> list[Score]:
        explained = _squares_by_order(self._sums, data.n) * (data.rows / data.cells**2)
        scores = []
        for order, terms in enumerate(itertools.accumulate(self._counts)):
            residual = data.pure_error + float(explained[order + 1 :].sum())
            # Every row has the leverage terms / rows.
            rest = 1 - terms / data.rows
            scores.append(Score(terms, residual, residual / rest**2 if rest else math.nan))
        return scores

    @functools.cached_property
    def _masks(self) -> Array:
        return np.asarray(size_order(self._n)[: sum(self._counts)])

    def _by_term(self, table: Array) -> Array:
        return _in_size_order(table, self._n) if self.order == self._n else table.take(self._masks)

    def terms(self, places: Array | slice) -> Subsets:
        return Subsets.from_masks(self._masks[places], self._n)

    def place(self, members: list[int]) -> int | None:
        size = len(members)
        if size > self.order:
            return None
        later = sum(math.comb(self._n - 1 - member, size - i) for i, member in enumerate(members))
        return sum(self._counts[: size + 1]) - 1 - later

    def coefficients(self) -> tuple[Subsets | None, Array]:
        if self.order == self._n:
            return None, self._table * self._unit
        return self.terms(slice(None)), self._by_term(self._table) * self._unit

    def effects(self) -> Array:
        effects = self._by_term(self._table)
        multiples = self.kind.multiples(self.order) * self._unit
        by_order = np.split(effects, np.cumsum(self._counts[:-1], dtype=np.intp))
        for part, multiple in zip(by_order, multiples, strict=True):
            part *= multiple
        return effects

    def errors(self) -> Array:
        n, deviation = self._n, self.noise.deviation
        multiples = np.abs(self.kind.multiples(self.order))
        if not self.kind.is_signed:
            if self._variances is not None:
                return np.sqrt(self._by_term(zeta(self._variances))) * deviation
            # A reference effect of order d sums 2^d times the coefficients of the terms above it.
            for size in range(self.order + 1):
                above = sum(math.comb(n - size, more) for more in range(self.order - size + 1))
                multiples[size] = 2**size * math.sqrt(above)
        variance = 1 / self.rows if self._variances is None else self._variances.sum() / 4**n
        return np.repeat(multiples * math.sqrt(variance) * deviation, self._counts)

    def contrasts(self) -> Array | None:
        return self._sums[1:] * self.rows**-0.5 if self._variances is None else None


def _squares_by_order(table: Array, n: int) -> Array:
    """A subset's size is the sum of its two halves' sizes, so two small products do the sums."""
    low, high = n // 2, n - n // 2
    by_low, by_high = (np.eye(half + 1)[bits.table_sizes(half)] for half in (low, high))
    rows = table.reshape(1 << high, 1 << low)
    # In strips, so that the squares stay in the cache.
    sums = np.vstack([rows[start : start + 32] ** 2 @ by_low for start in range(0, len(rows), 32)])
    sizes = np.add.outer(np.arange(high + 1), np.arange(low + 1))
    return np.bincount(sizes.ravel(), (by_high.T @ sums).ravel(), n + 1)


def _uneven_scores(data: Observations) -> list[Score]:
    """Each lower order needs a regression of its own, so only the cheap ones are scored."""
    fits = NestedFits(data)
    while len(candidates := fits.selection.candidates()) and fits.work(candidates) <= CHEAP_WORK:
        fits.add_order(candidates)
    scores = fits.scores
    for order in range(len(scores), data.n + 1):
        terms = sum(math.comb(data.n, size) for size in range(order + 1))
        scores.append(Score(terms, data.pure_error if order == data.n else math.nan, math.nan))
    return scores


def _in_size_order(table: Array, n: int) -> Array:
    """Return `table[size_order(n)]`, without that gather's cache miss for nearly every entry.

    Subsets that share their low half, and the size of their high half, are neighbours there.
    """
    low, high = n // 2, n - n // 2
    lengths = [math.comb(high, size) for size in range(high + 1)]
    starts = _starts_of_runs(low, lengths)
    rows = table.reshape(1 << high, 1 << low)
    result = np.empty_like(table)
    for size, highs in enumerate(np.split(size_order(high), np.cumsum(lengths[:-1], dtype=int))):
        sliding_window_view(result, len(highs), writeable=True)[starts[:, size]] = rows[highs].T
    return result


def _starts_of_runs(low: int, lengths: list[int]) -> Array:
    """Return a row for each low half, with a column for each size of the high half."""
    # In lexicographic order, masks descend once their bits are reversed.
    lows = np.arange(1 << low).reshape((2,) * low).T.ravel()[::-1]
    sizes = np.add.outer(bits.table_sizes(low)[lows], np.arange(len(lengths)))
    places, high_sizes = np.unravel_index(np.argsort(sizes, axis=None, kind="stable"), sizes.shape)
    in_turn = np.array(lengths)[high_sizes]
    starts = np.empty(sizes.shape, np.intp)
    starts[lows[places], high_sizes] = np.cumsum(in_turn) - in_turn
    return starts
