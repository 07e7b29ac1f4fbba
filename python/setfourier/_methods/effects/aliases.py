"""The terms that hide in the reported ones.

An alias is a term outside the fit whose column is a combination of the fitted columns. Its effect
is then part of theirs: whole in a regular fraction, and in shares in an irregular design.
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
from .selection import Selection, is_rounding

# Limits on the terms that are tried as aliases: up to the fitted order, and above it.
_MOST_SHARES, _MOST_WORK = 2**24, 2**34
_CHEAP_TERMS, _CHEAP_SHARES, _CHEAP_WORK = 2**12, 2**21, 2**30
_BATCH = 512


class Aliases(NamedTuple):
    """Reported effect i includes `shares[i, j]` times the effect of `terms[j]`.

    `shares` is a sparse matrix by rows. Every term up to `order` has been tried.
    """

    terms: Subsets
    shares: Any
    order: int

    def of(self, place: int) -> tuple[Subsets, Array]:
        entries = slice(*self.shares.indptr[place : place + 2])
        return self.terms[self.shares.indices[entries]], self.shares.data[entries]


def find_aliases(selection: Selection, count: int, order: int, kind: str) -> Aliases:
    """Return the aliases of the first `count` terms of the selection, which end at `order`."""
    from scipy import linalg, sparse

    fitted, design = selection.terms[:count], selection.design
    others, searched = _suspects(selection, fitted, order)
    if not len(others):
        return Aliases(others, sparse.csr_matrix((count, 0)), searched)
    factor, ones = selection.factor[:count, :count], np.ones(len(design.cells))
    # Which shares are zero depends on the coding, so the suspects are taken in that of the kind.
    to_signed = kinds.is_signed(kind)
    coded: Design = design
    if to_signed != design.is_signed:
        coded = (SignedDesign if to_signed else SparseDesign)(design.cells, design.n)
    multiples = kinds.multiples(kind, int(max(others.sizes().max(), fitted.sizes().max())))
    blocks = []
    for start in range(0, len(others), _BATCH):
        batch = others[start : start + _BATCH]
        products = _products(design, fitted, coded, batch, ones)
        explained = linalg.solve_triangular(factor, products, lower=True)
        squares = coded.squares(batch)
        is_alias = is_rounding(squares - (explained**2).sum(axis=0), squares)
        shares = linalg.solve_triangular(factor, explained * is_alias, lower=True, trans="T")
        if coded is not design and is_alias.any():
            shares = kinds.recoded(shares, fitted, to_signed=to_signed)
        noise = tolerance.half_the_digits(tolerance.DOUBLE, np.abs(shares).max(axis=0))
        shares[np.abs(shares) <= noise] = 0
        shares *= multiples[fitted.sizes(), None] / multiples[batch.sizes()]
        blocks.append(sparse.csr_matrix(shares))
    return Aliases(others, sparse.hstack(blocks, format="csr").sorted_indices(), searched)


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
