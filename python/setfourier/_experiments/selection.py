"""Which terms the data can tell apart.

Terms are tried by order and then lexicographically, and one is kept unless its column is a
combination of those kept before. So an aliased group goes to its first term, whole. This is the
algorithm of Buchberger and Möller: the choice is the same in both codings, and all parts of a kept
term are kept, so only terms with that property need to be tried.
"""

import numpy as np

from .._functions.subsets import Subsets, row_keys
from .._support import tolerance
from .._support.inputs import Array
from .._support.limits import machine_memory, require_memory
from .._support.linear_algebra import solve_triangular
from .design import Design

_BATCH = 512
# The square matrices of doubles that a fit holds at once.
_MATRICES = 6
# A column is kept if its remainder is this many roundings, which leaves the fit about six digits.
_ROUNDINGS = 2**20
_PROBES = 16


def has_room(terms: int) -> bool:
    return 8 * _MATRICES * terms**2 <= machine_memory()


def require_room(terms: int, order: int) -> None:
    instead = "use a lower order" if order > 1 else "use fewer elements"
    require_memory(
        8 * _MATRICES * terms**2, f"fitting {terms:,} terms up to order {order}", instead
    )


def is_rounding(remainder: Array, square: Array) -> Array:
    """Whether nothing but rounding remains of a column's squared length."""
    return np.asarray(remainder <= tolerance.half_the_digits(tolerance.DOUBLE, square))


class Selection:
    """The terms kept up to `order`, and the lower Cholesky factor of their columns' products.

    Weights play no part: whether terms can be told apart depends only on which cells occur.

    Near saturation a column can be a combination of others with huge coefficients, whose rounding
    would pass for a remainder. Fixed random vectors, solved against the factor as it grows, give
    the size of those coefficients at little cost.
    """

    def __init__(self, design: Design) -> None:
        self.design, self.order = design, 0
        self.terms = Subsets.from_lists([[]], design.n)
        self.rejected = self.terms[:0]
        self.factor = np.sqrt(np.full((1, 1), float(len(design.cells))))
        self._random = np.random.default_rng(0)
        self._probes = self._random.normal(size=(1, _PROBES))

    @property
    def is_saturated(self) -> bool:
        return len(self.terms) == len(self.design.cells)

    def candidates(self) -> Subsets:
        """Return the terms of the next order whose parts are all kept."""
        last, n = self.terms[np.flatnonzero(self.terms.sizes() == self.order)], self.design.n
        if self.is_saturated or not len(last):
            return last[:0]
        if self.design.is_signed:
            what = f"listing the terms of order {self.order + 1}"
            require_memory(len(last) * n * (32 + 8 * self.order), what, "use a lower order")
        known = last.members.reshape(len(last), self.order)
        places, elements = self.design.extensions(last)
        if self.order:
            is_later = elements > known[places, -1]
            places, elements = places[is_later], elements[is_later]
        rows = np.column_stack([known[places], elements.astype(known.dtype)])
        keys = row_keys(known)
        for column in range(self.order):
            parts = row_keys(np.delete(rows, column, axis=1))
            rows = rows[keys[np.searchsorted(keys, parts) % len(keys)] == parts]
        return Subsets.from_rows(rows, n)

    def most_terms(self, candidates: Subsets) -> int:
        return min(len(self.terms) + len(candidates), len(self.design.cells))

    def add_order(self, candidates: Subsets) -> None:
        self.order += 1
        require_room(self.most_terms(candidates), self.order)
        for start in range(0, len(candidates), _BATCH):
            if self.is_saturated:
                self.rejected = Subsets.joined([self.rejected, candidates[start:]])
                break
            self._add(candidates[start : start + _BATCH])

    def _add(self, batch: Subsets) -> None:
        count, ones = len(self.terms), np.ones(len(self.design.cells))
        products = self.design.products(Subsets.joined([self.terms, batch]), batch, ones)
        known = solve_triangular(self.factor, products[:count], lower=True).T
        corner, probes, kept = self._factor_in_order(products[count:], known)
        self.factor = np.block([[self.factor, np.zeros((count, len(kept)))], [known[kept], corner]])
        self._probes = np.vstack([self._probes, probes])
        self.terms = Subsets.joined([self.terms, batch[kept]])
        others = np.setdiff1d(np.arange(len(batch)), kept)
        self.rejected = Subsets.joined([self.rejected, batch[others]])

    def _factor_in_order(self, products: Array, known: Array) -> tuple[Array, Array, Array]:
        """Return the new corner of the factor, its probes, and which columns add a direction.

        `known` has each column's coordinates along the directions found before.
        """
        remainders, squares = products - known @ known.T, np.diagonal(products)
        starts = self._random.normal(size=(len(squares), _PROBES)) * np.sqrt(squares)[:, None]
        starts -= known @ self._probes
        corner, probes = np.zeros_like(products), np.zeros_like(starts)
        kept: list[int] = []
        for place, square in enumerate(squares):
            rank = len(kept)
            if len(self.terms) + rank == len(self.design.cells):
                break
            column = remainders[place:, place] - corner[place:, :rank] @ corner[place, :rank]
            probe = starts[place] - corner[place, :rank] @ probes[:rank]
            noise = tolerance.rounding(tolerance.DOUBLE, probe @ probe / _PROBES, _ROUNDINGS)
            if column[0] > noise and not is_rounding(column[0], square):
                length = np.sqrt(column[0])
                corner[place:, rank], probes[rank] = column / length, probe / length
                kept.append(place)
        return corner[kept, : len(kept)], probes[: len(kept)], np.array(kept, np.intp)
