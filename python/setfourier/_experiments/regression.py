"""Weighted least squares on any cells, one order after another."""

import math
import warnings
from typing import NamedTuple

import numpy as np

from .._arrays import bits
from .._functions.subsets import Subsets
from .._support import blas, exact, linear_algebra, tolerance
from .._support.inputs import Array
from .aliases import find_aliases
from .coding import Kind, recoded
from .design import Design, design_for
from .fit import Fit, Score, best_order
from .observations import Observations
from .selection import Selection, is_rounding, require_room

# Multiplications, as cells · terms², that the search spends on an order: on any, and on one that
# follows the best so far. They take about a tenth of a second and ten seconds.
CHEAP_WORK, _MOST_WORK = 2**31, 2**38
MOST_SEARCHED_TERMS = 4096
_REFINEMENTS = 2
_FEWEST_DIGITS = 5
_UNEVEN = "the weights are too uneven, or the terms too nearly aliased"
_EVEN_OUT = "use weights that differ less, or a lower order"


class _Solution(NamedTuple):
    """`root @ root.T` is the covariance of the coefficients, for noise of deviation 1."""

    terms: Subsets
    coefficients: Array
    root: Array
    inflation: float


def _solve(selection: Selection, data: Observations) -> tuple[_Solution, Array]:
    """Return the solution of the normal equations, and its value at each cell."""
    design, terms, weights = selection.design, selection.terms, data.cell_weights
    if weights.min() == weights.max():
        factor = selection.factor * math.sqrt(weights[0])
    else:
        try:
            factor = linear_algebra.cholesky(design.products(terms, terms, weights))
        except np.linalg.LinAlgError:
            raise ValueError(f"{_UNEVEN}, for double precision; {_EVEN_OUT}") from None
    root = linear_algebra.lower_inverse(factor).T
    coefficients, fitted = np.zeros(len(terms)), np.zeros(data.cells)
    # Solving again for the residuals wins back the digits that the normal equations lose.
    for _ in range(1 + _REFINEMENTS):
        coefficients += root @ (design.project(terms, weights * (data.means - fitted)) @ root)
        fitted = design.predict(terms, coefficients)
    inflation = float((_row_squares(factor) * _row_squares(root)).max())
    return _Solution(terms, coefficients, root, inflation), fitted


def _row_squares(matrix: Array) -> Array:
    return np.asarray(np.einsum("ij,ij->i", matrix, matrix))


def _leverages(design: Design, solution: _Solution, data: Observations) -> Array:
    """Return how much of each row's fitted value is its own value."""
    root = np.ascontiguousarray(solution.root)
    parts = [_row_squares(blas.product(strip, root)) for _, strip in design.strips(solution.terms)]
    by_row = data.of_rows(np.concatenate(parts))
    return by_row if data.weights is None else by_row * data.weights


class NestedFits:
    """The fits of rising order, each with its score."""

    def __init__(self, data: Observations) -> None:
        exact.warn_if_rounded("a fit", data.values)
        self.data, self.selection = data, Selection(design_for(data.words(), data.n))
        self.scores: list[Score] = []
        self._held_out_errors = np.zeros(data.rows)
        self._fit()

    def add_order(self, candidates: Subsets) -> None:
        self.selection.add_order(candidates)
        if len(self.selection.terms) == self.scores[-1].terms:
            self.scores.append(self.scores[-1])
        else:
            self._fit()

    def work(self, candidates: Subsets) -> float:
        terms = self.selection.most_terms(candidates)
        if terms > MOST_SEARCHED_TERMS:
            return math.inf
        # A sparse row has few terms, so only the factor costs their square.
        width = terms if self.selection.design.is_signed else 64
        return (self.data.cells * width + terms**2) * terms

    def _fit(self) -> None:
        data, count = self.data, len(self.selection.terms)
        self.solution, fitted = _solve(self.selection, data)
        # With a term for each cell the fit is their means, whatever uneven weights cost the solver.
        residuals = data.values - data.of_rows(data.means if count == data.cells else fitted)
        held_out = math.nan
        if count < data.rows:
            # Leaving a row out divides its residual by 1 - leverage. A row that alone decides a
            # term keeps the error of the highest order that could predict it.
            rest = 1 - _leverages(self.selection.design, self.solution, data)
            is_predictable = ~is_rounding(rest, np.ones(1))
            np.divide(residuals, rest, out=self._held_out_errors, where=is_predictable)
            held_out = data.sum_of_squares(self._held_out_errors)
        self.scores.append(Score(count, data.sum_of_squares(residuals), held_out))


class RegressionFit(Fit):
    def __init__(self, data: Observations, kind: Kind, order: int | None) -> None:
        super().__init__(data, kind, order)
        fits = NestedFits(data)
        design = fits.selection.design
        solution = self._search(fits) if order is None else self._up_to(fits, order)
        self._settle(fits.scores, data)
        self._terms = solution.terms
        if (digits := -math.log10(solution.inflation * tolerance.DOUBLE)) < _FEWEST_DIGITS:
            kept = f"the results keep only about {max(int(digits), 0)} digits"
            warnings.warn(f"{_UNEVEN}: {kept}; {_EVEN_OUT}", RuntimeWarning, stacklevel=3)

        count, sizes = len(self._terms), self._terms.sizes()
        factor = fits.selection.factor[:count, :count]
        is_orthogonal = design.is_signed and data.is_balanced and not np.tril(factor, -1).any()
        self._contrasts = solution.coefficients[1:] * data.rows**0.5 if is_orthogonal else None

        self._coefficients, root = solution.coefficients, solution.root
        if kind.is_signed != design.is_signed:
            self._coefficients = recoded(self._coefficients, self._terms, to_signed=kind.is_signed)
            root = recoded(root, self._terms, to_signed=kind.is_signed)
        self.intercept = float(self._coefficients[0])
        self._multiples = kind.multiples(int(sizes[-1]))[sizes]
        self._unit_errors = np.sqrt(_row_squares(root)) * np.abs(self._multiples)
        self.aliases = find_aliases(fits.selection, data, solution.root, self.order, kind)
        members = bits.sizes(design.cells)
        self.lacks_baseline = members.min() > 0 and (not kind.is_signed or members.max() == 1)

    def _up_to(self, fits: NestedFits, order: int) -> _Solution:
        selection, data = fits.selection, fits.data
        if selection.design.is_signed and order > 1:
            # Elements that vary together make for fewer terms, so count after the first order.
            fits.add_order(selection.candidates())
            free = len(selection.terms) - 1
            most = sum(math.comb(free, size) for size in range(min(order, free) + 1))
            require_room(min(most, data.cells), order)
        while selection.order < order and len(candidates := selection.candidates()):
            fits.add_order(candidates)
        self.order = order
        fits.scores += fits.scores[-1:] * (order - selection.order)
        return fits.solution

    def _search(self, fits: NestedFits) -> _Solution:
        selection, data = fits.selection, fits.data
        best, self.order = fits.solution, 0
        while len(candidates := selection.candidates()):
            if selection.order:
                if fits.scores[self.order].is_rounding(data):
                    break
                is_rising = self.order == selection.order
                if fits.work(candidates) > (_MOST_WORK if is_rising else CHEAP_WORK):
                    self.untried_terms = selection.most_terms(candidates) if is_rising else 0
                    break
            fits.add_order(candidates)
            if best_order(fits.scores, data) == selection.order:
                best, self.order = fits.solution, selection.order
        return best

    def terms(self, places: Array | slice) -> Subsets:
        return self._terms[places]

    def place(self, members: list[int]) -> int | None:
        places = np.flatnonzero(self._terms.sizes() == len(members))
        rows = self._terms[places].members.reshape(len(places), len(members))
        found = places[(rows == members).all(axis=1)]
        return int(found[0]) if len(found) else None

    def coefficients(self) -> tuple[Subsets, Array]:
        return self._terms, self._coefficients.copy()

    def effects(self) -> Array:
        return np.asarray(self._coefficients * self._multiples)

    def errors(self) -> Array:
        return np.asarray(self._unit_errors * self.noise.deviation)

    def contrasts(self) -> Array | None:
        return None if self._contrasts is None else self._contrasts.copy()
