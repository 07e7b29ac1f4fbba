"""Which terms the data can tell apart.

Terms are tried by order and then lexicographically, and one is kept unless its column is a
combination of those kept before. So an aliased group goes to its first term, whole. This is the
algorithm of Buchberger and Möller: the choice is the same in both codings, and all parts of a kept
term are kept, so only terms with that property need to be tried.
"""

import numpy as np

from ..._functions.subsets import Subsets, row_keys
from ..._support import tolerance
from ..._support.inputs import Array
from ..._support.limits import require_memory
from .design import Design

_BATCH = 512
# The square matrices of doubles that a fit holds at once.
_MATRICES = 6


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
    """

    def __init__(self, design: Design) -> None:
        self.design, self.order = design, 0
        self.terms = Subsets.from_lists([[]], design.n)
        self.rejected = self.terms[:0]
        self.factor = np.sqrt(np.full((1, 1), float(len(design.cells))))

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
        from scipy import linalg

        count, ones = len(self.terms), np.ones(len(self.design.cells))
        products = self.design.products(Subsets.joined([self.terms, batch]), batch, ones)
        known = linalg.solve_triangular(self.factor, products[:count], lower=True).T
        remainders = products[count:] - known @ known.T
        squares = np.diagonal(products[count:])
        corner, kept = _cholesky_in_order(remainders, squares, len(ones) - count)
        self.factor = np.block([[self.factor, np.zeros((count, len(kept)))], [known[kept], corner]])
        self.terms = Subsets.joined([self.terms, batch[kept]])
        others = np.setdiff1d(np.arange(len(batch)), kept)
        self.rejected = Subsets.joined([self.rejected, batch[others]])


def _cholesky_in_order(products: Array, squares: Array, most: int) -> tuple[Array, Array]:
    """Return the factor of the columns that add a direction, and their positions."""
    factor = np.zeros_like(products)
    kept: list[int] = []
    for place in range(len(products)):
        rank = len(kept)
        column = products[place:, place] - factor[place:, :rank] @ factor[place, :rank]
        if rank < most and not is_rounding(column[0], squares[place]):
            factor[place:, rank] = column / np.sqrt(column[0])
            kept.append(place)
    return factor[kept, : len(kept)], np.array(kept, np.intp)
