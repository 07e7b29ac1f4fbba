"""The unfitted terms whose effects the fitted ones include.

A term outside the fit adds its effect to the fitted ones, in the shares of the alias matrix
(X1'WX1)^-1 X1'WX2. If its column is a combination of the fitted columns, it is a complete alias,
and is always listed. Any other term is a partial alias. Irregular data have those everywhere, so
only the large shares of the next order are listed.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from .._arrays import bits
from .._functions.subsets import Subsets
from .._support import tolerance
from .._support.inputs import Array
from .._support.linear_algebra import solve_triangular
from .coding import Kind, recoded, recoded_columns
from .design import Design, IndicatorDesign, SignedDesign
from .observations import Observations
from .selection import Selection, is_rounding

# Limits on the terms that are tried as aliases: up to the fitted order, and above it.
_MOST_SHARES, _MOST_WORK = 2**24, 2**34
_CHEAP_TERMS, _CHEAP_SHARES, _CHEAP_WORK = 2**12, 2**21, 2**30
_BATCH = 512


class Aliases(NamedTuple):
    """Reported effect i includes `shares[i, j]` times the effect of `terms[j]`.

    `shares` is a sparse matrix by rows. Every term up to `order` has been tried. `is_partial`
    marks the terms that the fitted columns do not span, and `has_leaks` says whether any of
    those reaches the effects, listed or not.
    """

    terms: Subsets
    shares: Any
    order: int
    is_partial: Array
    has_leaks: bool

    def of(self, place: int) -> tuple[Subsets, Array]:
        entries = slice(*self.shares.indptr[place : place + 2])
        return self.terms[self.shares.indices[entries]], self.shares.data[entries]


def find_aliases(
    selection: Selection, data: Observations, root: Array, order: int, kind: Kind
) -> Aliases:
    """Return the aliases of the selection's terms up to `order`.

    `root @ root.T` is the inverse of those terms' weighted products.
    """
    from scipy import sparse

    count = len(root)
    fitted, design = selection.terms[:count], selection.design
    others, searched = _terms_to_try(selection, fitted, order)
    if not kind.is_signed and searched >= bits.sizes(design.cells).max():
        # Larger terms occur in no row, so their columns of 0 and 1 are empty.
        searched = design.n
    if not len(others):
        return Aliases(others, sparse.csr_matrix((count, 0)), searched, np.zeros(0, bool), False)
    matrix = _AliasMatrix(selection, data, root, order, kind)
    batches = (others[at : at + _BATCH] for at in range(0, len(others), _BATCH))
    blocks, is_partial, has_leaks = zip(*map(matrix.block, batches), strict=True)
    shares = sparse.hstack(blocks, format="csr").sorted_indices()
    return Aliases(others, shares, searched, np.concatenate(is_partial), any(has_leaks))


class _AliasMatrix:
    """Works out the shares of unfitted terms in the fitted ones, for a batch at a time."""

    def __init__(
        self, selection: Selection, data: Observations, root: Array, order: int, kind: Kind
    ) -> None:
        count, design = len(root), selection.design
        self._data, self._root, self._order, self._kind = data, root, order, kind
        self._fitted, self._factor = selection.terms[:count], selection.factor[:count, :count]
        # Which shares are zero depends on the coding, so the batches are taken in the kind's.
        self._design: Design = design
        self._coded: Design = design
        if kind.is_signed != design.is_signed:
            other = SignedDesign if kind.is_signed else IndicatorDesign
            self._coded = other(design.cells, design.n)

    def block(self, batch: Subsets) -> tuple[Any, Array, bool]:
        """Return the batch's `shares`, `is_partial` and `has_leaks`, as in `Aliases`."""
        from scipy import sparse

        # How much of each column's squared length lies in the span of the fitted columns.
        products = self._products(batch, np.ones(len(self._design.cells)))
        explained = solve_triangular(self._factor, products, lower=True)
        squares, overlaps = self._coded.squares(batch), (explained**2).sum(axis=0)
        is_spanned = is_rounding(squares - overlaps, squares)
        is_clear = is_rounding(overlaps, squares) & self._data.is_balanced
        leaks = ~is_spanned & ~is_clear

        shares = solve_triangular(self._factor.T, explained * is_spanned, lower=False)
        following = np.flatnonzero(leaks & (batch.sizes() == self._order + 1))
        partial = batch[following]
        if len(partial):
            shares[:, following] = self._partial_shares(partial, products[:, following])
        shares = self._between_effects(shares, batch)
        shares[:, following] *= _is_listed(shares[:, following], self._fitted, partial, self._kind)
        return sparse.csr_matrix(shares), ~is_spanned, bool(leaks.any())

    def _products(self, batch: Subsets, weights: Array) -> Array:
        """Return the products of the fitted columns with those of the batch, each in its coding."""
        products = self._coded.products(self._fitted, batch, weights)
        if self._coded is self._design:
            return products
        return recoded_columns(products, self._fitted, to_signed=self._design.is_signed)

    def _partial_shares(self, batch: Subsets, unweighted_products: Array) -> Array:
        """Unlike the shares of a term that is spanned, these depend on the weights."""
        if self._data.is_balanced:
            products = unweighted_products * self._data.cell_weights[0]
        else:
            products = self._products(batch, self._data.cell_weights)
        return np.asarray(self._root @ (self._root.T @ products))

    def _between_effects(self, shares: Array, batch: Subsets) -> Array:
        """Turn shares between coefficients into those between effects, without mere rounding."""
        if self._coded is not self._design and shares.any():
            shares = recoded(shares, self._fitted, to_signed=self._coded.is_signed)
        noise = tolerance.half_the_digits(tolerance.DOUBLE, np.abs(shares).max(axis=0))
        shares[np.abs(shares) <= noise] = 0
        rows, columns = self._fitted.sizes(), batch.sizes()
        multiples = self._kind.multiples(int(max(rows.max(), columns.max())))
        shares *= multiples[rows, None] / multiples[columns]
        return shares


def _is_listed(shares: Array, fitted: Subsets, partial: Subsets, kind: Kind) -> Array:
    least = kind.least_share
    is_listed = np.abs(shares) >= least - tolerance.half_the_digits(tolerance.DOUBLE, least)
    if not kind.is_signed:
        # In any design, even a complete one, a reference effect takes up the terms that contain it.
        rows, columns = is_listed.nonzero()
        is_listed[rows, columns] = (fitted.words()[rows] & ~partial.words()[columns]).any(axis=1)
    return np.asarray(is_listed)


def _terms_to_try(selection: Selection, fitted: Subsets, order: int) -> tuple[Subsets, int]:
    """Return the terms to try, by size, and the order up to which they are all the others."""
    n, cells = selection.design.n, len(selection.design.cells)
    by_size = np.bincount(fitted.sizes(), minlength=n + 1)
    most = min(_MOST_SHARES // len(fitted), _MOST_WORK // (cells * len(fitted)))
    cheap = min(_CHEAP_TERMS, _CHEAP_SHARES // len(fitted), _CHEAP_WORK // (cells * len(fitted)))
    parts, count, searched = [fitted[:0]], 0, 0
    for size in range(1, n + 1):
        count += math.comb(n, size) - int(by_size[size])
        if count > (most if size <= max(order, 1) else cheap):
            break
        own = fitted[np.flatnonzero(fitted.sizes() == size)]
        both = Subsets.joined([own, Subsets.from_rows(bits.members(n, size), n)])
        firsts = np.sort(both.distinct()[0])
        parts.append(both[firsts[len(own) :]])
        searched = size
    # Where whole orders are too many, the terms that the selection turned down matter most.
    sizes = selection.rejected.sizes()
    beyond = np.flatnonzero((sizes > searched) & (sizes <= order))
    parts.append(selection.rejected[beyond[: max(most, _BATCH)]])
    return Subsets.joined(parts), searched
