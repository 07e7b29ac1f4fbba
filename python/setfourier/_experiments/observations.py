"""The data, gathered into cells: one for each distinct subset, with the mean of its rows."""

import functools
import math
from typing import Any

import numpy as np

from .. import _core
from .._arrays import bits
from .._arrays.bits import Sets, Words
from .._functions.base import Table, as_function, table_for
from .._functions.labelled import data_of, ground_of, is_computed, is_predicted, precision_of
from .._functions.samples import Samples
from .._functions.weights import weights_for
from .._support import exact, inputs, tolerance
from .._support.inputs import Array

# Between 2^-200 and 2^200, sums of squares neither overflow nor vanish.
_SAFE_EXPONENT = 200
# The roundings that a fit adds to its residuals, at the scale of the values' spread.
_FIT_ROUNDINGS = 64
_CACHED_ROWS = 2**16
# A difference of two sums of squares is used if it keeps this share, and so ten digits.
_SAFE_SHARE = 2**-12


class Observations:
    """The rows that have weight. A value is `constant + scale * values[row]`.

    `cell_of` gives each row's cell, and is None where the rows are the cells. The cells of a
    complete table are in bitmask order. `weights` are at most 1, and None where all are equal;
    times `weight_unit` they are the user's.
    """

    def __init__(self, data: Any, weights: Any) -> None:
        source: Samples | Table
        if isinstance(data := data_of(data), Samples):
            source, sets = data, data.sets
        else:
            source = table_for(as_function("data", data), "give Samples of its values", 48)
            sets = None
        self.ground, self.precision, values = ground_of(source), precision_of(source), source.values
        self.n, self.is_predicted = self.ground.n, is_predicted(source)
        self.is_computed = is_computed(source)
        if len(values) == 0:
            raise ValueError("data must hold at least one observation")
        self.weights: Array | None = None
        self.weight_unit = 1.0
        if weights is not None:
            given = _usable(weights_for(data, self.ground, weights))
            if not given.all():
                sets = bits.table_rows(0, len(values), self.n) if sets is None else sets
                sets, values, given = sets[given > 0], values[given > 0], given[given > 0]
            self.weight_unit = float(given.max())
            self.weights = given / self.weight_unit if given.min() < given.max() else None
        self.rows = len(values)
        self._take_values(values)
        self._find_cells(sets)

    def _take_values(self, values: Array) -> None:
        if values.dtype.kind == "c":
            raise TypeError("effects need real values; pass the real and imaginary parts in turn")
        # The extremes decide all that follows, so the values are searched only once.
        extremes = np.array([values.min(), values.max()])
        largest = exact.largest(extremes)
        if not math.isfinite(largest):
            inputs.finite("the values of data", values)
        extremes, constant = exact.centred(extremes)
        self.values = exact.doubled(values) - constant if constant else exact.doubled(values)
        self.constant, spread = float(constant), exact.largest(extremes)
        exponent = math.frexp(spread)[1] - 1
        self.scale = 2.0**exponent if abs(exponent) > _SAFE_EXPONENT else 1.0
        if self.scale != 1:
            self.values = self.values / self.scale
        of_values = tolerance.rounding(self.precision, largest / self.scale, 1)
        self._of_solver = tolerance.rounding(tolerance.DOUBLE, spread / self.scale, _FIT_ROUNDINGS)
        # How far rounding alone could move one residual.
        self.rounding: float = of_values + self._of_solver
        self._total_weight, share = float(self.rows), 1.0
        if self.weights is not None and largest:
            # The rounding of a large value counts for little if its weight is small.
            self._total_weight = float(self.weights.sum())
            weighted = exact.largest(np.sqrt(self.weights) * values) / largest
            share = min(weighted * math.sqrt(self.rows / self._total_weight), 1)
        self._of_values, self._of_means = share * of_values, share * self._of_solver

    def rounding_squares(self, terms: int) -> float:
        """Return the sum of squares that rounding alone could leave of a fit of this many terms."""
        # Unless the fit is one mean, or one for each cell, it mixes large values with small ones.
        deviation = self._of_values + (
            self._of_means if terms in (1, self.cells) else self._of_solver
        )
        return float(self._total_weight * deviation * deviation)

    def _find_cells(self, sets: Sets | None) -> None:
        self.cells, self.is_complete = self.rows, sets is None
        self._sets = sets
        self._words: Words | None = None
        if sets is None or (self.rows == 1 << self.n and self._has_each_cell_once(sets)):
            self.is_complete, self.cell_of = True, None
        elif self.rows > 1 << self.n and self._fills_every_cell(sets):
            self.is_complete, self.cells = True, 1 << self.n
        else:
            words = bits.pack(sets)
            firsts, self.cell_of = bits.distinct(words)
            self._words, self.cells = words[firsts], len(firsts)

    def _has_each_cell_once(self, sets: Sets) -> bool:
        """If so, the rows are put in bitmask order."""
        masks = _masks(sets)
        if (masks[1:] > masks[:-1]).all():
            return True
        is_seen = np.zeros(self.rows, bool)
        is_seen[masks] = True
        if not is_seen.all():
            return False
        self.values = _placed(self.values, masks)
        self.weights = None if self.weights is None else _placed(self.weights, masks)
        return True

    def _fills_every_cell(self, sets: Sets) -> bool:
        """One pass finds both the counts and the sums, as it is most of a large table's time."""
        totals = np.zeros((1 << self.n, 2))
        for start in range(0, self.rows, _CACHED_ROWS):
            rows = slice(start, start + _CACHED_ROWS)
            values = np.ascontiguousarray(self.values[rows], np.float64)
            _core.tally(_masks(sets[rows]), values, totals)
        counts, sums = totals.T
        if not (fewest := counts.min()):
            return False
        if self.weights is None:
            exact.warn_if_rounded("a mean", self.values)
            self.is_balanced = bool(fewest * len(counts) == self.rows)
            self.cell_weights, self.means = counts, sums / (fewest if self.is_balanced else counts)
        return True

    @functools.cached_property
    def cell_of(self) -> Array | None:
        return None if self._sets is None else _masks(self._sets)

    def words(self) -> Words:
        """Return the cells' subsets."""
        if self._words is None:
            return bits.from_masks(np.arange(self.cells), self.n)
        return self._words

    def of_rows(self, by_cell: Array) -> Array:
        return by_cell if self.cell_of is None else by_cell.take(self.cell_of)

    def sum_of_squares(self, by_row: Array) -> float:
        # Not by BLAS, whose threads would go on spinning while the transform needs the cores.
        weighted = by_row if self.weights is None else self.weights * by_row
        return float(np.einsum("i,i", by_row, weighted))

    @functools.cached_property
    def cell_weights(self) -> Array:
        if self.cell_of is None:
            return np.broadcast_to(1.0, self.cells) if self.weights is None else self.weights
        return np.bincount(self.cell_of, self.weights, self.cells).astype(np.float64)

    @functools.cached_property
    def is_balanced(self) -> bool:
        """Whether all rows have one weight, and all cells as many rows."""
        if self.weights is not None:
            return False
        return self.rows == self.cells or bool(np.ptp(self.cell_weights) == 0)

    @functools.cached_property
    def means(self) -> Array:
        """The weighted mean of each cell. Integers stay so where the rows are the cells."""
        if self.cell_of is None:
            return self.values
        exact.warn_if_rounded("a mean", self.values)
        weighted = self.values if self.weights is None else self.weights * self.values
        means: Array = np.bincount(self.cell_of, weighted, self.cells)
        means /= self.cell_weights
        return means

    @functools.cached_property
    def pure_error(self) -> float:
        """The sum of squares within cells, which no model explains."""
        if self.rows == self.cells:
            return 0.0
        values = self.values.astype(np.float64, copy=False)
        total = self.sum_of_squares(values)
        within = total - float(np.einsum("i,i,i", self.cell_weights, self.means, self.means))
        if within > _SAFE_SHARE * total:
            return within
        return self.sum_of_squares(values - self.of_rows(self.means))


def _usable(given: Array) -> Array:
    if not given.any():
        raise ValueError("weights must not all be zero")
    if given[given > 0].min() / given.max() < 2.0**-_SAFE_EXPONENT:
        raise ValueError("the weights differ by more than 2^200; set the least of them to 0")
    return given


def _placed(values: Array, places: Array) -> Array:
    result = np.empty_like(values)
    result[places] = values
    return result


def _masks(sets: Sets) -> Array:
    """Return the bitmask of each row. Unlike `bits.to_masks`, this spares a copy."""
    words = bits.pack(sets)
    return words[:, 0].view(np.int64) if words.size else bits.to_masks(words)
