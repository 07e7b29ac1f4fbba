"""The terms that hide in the reported ones.

A term outside the fit adds its effect to the fitted ones, in the shares of the alias matrix
(X1'WX1)^-1 X1'WX2. If its column is a combination of the fitted columns, it hides in them entirely,
and is always listed. Any other term is a partial alias. Irregular data have those everywhere, so
only the large shares of the next order are listed.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from ..._functions import bits
from ..._functions.subsets import Subsets
from ..._support import tolerance
from ..._support.inputs import Array
from . import kinds
from .design import Design, SignedDesign, SparseDesign
from .observations import Observations
from .selection import Selection, is_rounding

# Limits on the terms that are tried as aliases: up to the fitted order, and above it.
_MOST_SHARES, _MOST_WORK = 2**24, 2**34
_CHEAP_TERMS, _CHEAP_SHARES, _CHEAP_WORK = 2**12, 2**21, 2**30
_BATCH = 512
# The 12-run design of Plackett and Burman has factorial shares of 1/3. In the other kinds, a share
# of the next order is half as large.
LEAST_PARTIAL_SHARES = {"factorial": 0.3, "averaged": 0.15, "reference": 0.15}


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
    selection: Selection, data: Observations, root: Array, order: int, kind: str
) -> Aliases:
    """Return the aliases of the selection's terms up to `order`.

    `root @ root.T` is the inverse of those terms' weighted products.
    """
    from scipy import linalg, sparse

    count = len(root)
    fitted, design = selection.terms[:count], selection.design
    others, searched = _suspects(selection, fitted, order)
    if not kinds.is_signed(kind) and searched >= bits.sizes(design.cells).max():
        # Larger terms occur in no row, so their columns of 0 and 1 are empty.
        searched = design.n
    if not len(others):
        return Aliases(others, sparse.csr_matrix((count, 0)), searched, np.zeros(0, bool), False)
    factor, ones = selection.factor[:count, :count], np.ones(len(design.cells))
    # Which shares are zero depends on the coding, so the suspects are taken in that of the kind.
    to_signed = kinds.is_signed(kind)
    coded: Design = design
    if to_signed != design.is_signed:
        coded = (SignedDesign if to_signed else SparseDesign)(design.cells, design.n)
    multiples = kinds.multiples(kind, int(max(others.sizes().max(), fitted.sizes().max())))
    blocks, partial, has_leaks = [], [], False
    for start in range(0, len(others), _BATCH):
        batch = others[start : start + _BATCH]
        products = _products(design, fitted, coded, batch, ones)
        explained = linalg.solve_triangular(factor, products, lower=True)
        squares = coded.squares(batch)
        overlaps = (explained**2).sum(axis=0)
        is_alias = is_rounding(squares - overlaps, squares)
        is_clear = is_rounding(overlaps, squares) & data.is_balanced
        has_leaks |= not (is_alias | is_clear).all()
        shares = linalg.solve_triangular(factor, explained * is_alias, lower=True, trans="T")
        following = np.flatnonzero(~is_alias & ~is_clear & (batch.sizes() == order + 1))
        if len(following):
            # Unlike the shares of a term that is spanned, these depend on the weights.
            if data.is_balanced:
                weighted = products[:, following] * data.cell_weights[0]
            else:
                weighted = _products(design, fitted, coded, batch[following], data.cell_weights)
            shares[:, following] = root @ (root.T @ weighted)
        if coded is not design and shares.any():
            shares = kinds.recoded(shares, fitted, to_signed=to_signed)
        noise = tolerance.half_the_digits(tolerance.DOUBLE, np.abs(shares).max(axis=0))
        shares[np.abs(shares) <= noise] = 0
        shares *= multiples[fitted.sizes(), None] / multiples[batch.sizes()]
        if len(following):
            shares[:, following] *= _is_listed(shares[:, following], fitted, batch[following], kind)
        blocks.append(sparse.csr_matrix(shares))
        partial.append(~is_alias)
    listed = sparse.hstack(blocks, format="csr").sorted_indices()
    return Aliases(others, listed, searched, np.concatenate(partial), has_leaks)


def _is_listed(shares: Array, fitted: Subsets, partial: Subsets, kind: str) -> Array:
    least = LEAST_PARTIAL_SHARES[kind]
    is_listed = np.abs(shares) >= least - tolerance.half_the_digits(tolerance.DOUBLE, least)
    if not kinds.is_signed(kind):
        # In any design, even a complete one, a reference effect takes up the terms that contain it.
        rows, columns = is_listed.nonzero()
        is_listed[rows, columns] = (fitted.words()[rows] & ~partial.words()[columns]).any(axis=1)
    return np.asarray(is_listed)


def _products(design: Design, fitted: Subsets, coded: Design, batch: Subsets, ones: Array) -> Array:
    """Return the products of the fitted columns with those of the batch, each in its coding."""
    products = coded.products(fitted, batch, ones)
    if coded is design:
        return products
    return kinds.recoded_columns(products, fitted, to_signed=design.is_signed)


def _suspects(selection: Selection, fitted: Subsets, order: int) -> tuple[Subsets, int]:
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
