"""The columns of terms at the cells. The whole matrix is never held dense."""

import abc
from collections.abc import Iterator
from typing import Any

import numpy as np

from .._arrays import bits
from .._arrays.bits import Words
from .._arrays.transforms import dsft
from .._functions.subsets import Subsets
from .._functions.terms import patterns
from .._support import blas
from .._support.inputs import Array
from .._support.progress import Progress

_STRIP_ENTRIES = 2**20
# Where fewer elements than this are present, columns of 0 and 1 are sparse and far from parallel.
_SPARSE_SHARE = 0.2
_MOST_TRANSFORMED = 22
# Multiplications in a matrix product that take as long as one entry of a transform.
_TRANSFORM_COST = 256


class Design(abc.ABC):
    """Columns in one of the two codings of `coding.py`."""

    is_signed: bool

    def __init__(self, cells: Words, n: int) -> None:
        self.cells, self.n = cells, n

    @abc.abstractmethod
    def strips(self, terms: Subsets) -> Iterator[tuple[slice, Any]]:
        """Yield ranges of cells, each with its rows of the matrix."""

    @abc.abstractmethod
    def products(self, left: Subsets, right: Subsets, weights: Array) -> Array:
        """Return the weighted inner products of two lists of columns."""

    @abc.abstractmethod
    def extensions(self, terms: Subsets) -> tuple[Array, Array]:
        """Return the pairs of a term and an element whose joint column may not be zero."""

    @abc.abstractmethod
    def squares(self, terms: Subsets) -> Array:
        """Return the squared length of each column."""

    def predict(self, terms: Subsets, coefficients: Array) -> Array:
        return np.concatenate([strip @ coefficients for _, strip in self.strips(terms)])

    def project(self, terms: Subsets, by_cell: Array) -> Array:
        return np.asarray(sum(strip.T @ by_cell[rows] for rows, strip in self.strips(terms)))

    def _ranges(self, width: int) -> Iterator[slice]:
        step = max(_STRIP_ENTRIES // (width + 1), 64)
        with Progress("fitting", len(self.cells)) as progress:
            for start in range(0, len(self.cells), step):
                yield slice(start, start + step)
                progress.reach(min(start + step, len(self.cells)))


class SignedDesign(Design):
    is_signed = True

    def _strip(self, terms: Words, rows: slice) -> Array:
        sets = bits.unpack(self.cells[rows], self.n)
        return np.asarray(patterns(terms, 5, sets), np.float64)

    def strips(self, terms: Subsets) -> Iterator[tuple[slice, Any]]:
        words = terms.words()
        return ((rows, self._strip(words, rows)) for rows in self._ranges(len(terms)))

    def _transform_is_cheaper(self, columns: int) -> bool:
        is_small = self.n <= _MOST_TRANSFORMED
        return is_small and _TRANSFORM_COST << self.n < len(self.cells) * columns

    def _transformed(self, by_cell: Array) -> Array:
        table = np.zeros(1 << self.n)
        table[bits.to_masks(self.cells)] = by_cell
        return np.asarray(dsft(table, 5))

    def products(self, left: Subsets, right: Subsets, weights: Array) -> Array:
        if self._transform_is_cheaper(len(left) * len(right)):
            # The product of two columns is the column of their symmetric difference.
            return np.asarray(self._transformed(weights)[left.masks()[:, None] ^ right.masks()])
        total, words = np.zeros((len(left), len(right))), (left.words(), right.words())
        for rows in self._ranges(max(len(left), len(right))):
            first = self._strip(words[0], rows)
            second = first if right is left else self._strip(words[1], rows)
            total += blas.product(first.T, weights[rows, None] * second)
        return total

    def project(self, terms: Subsets, by_cell: Array) -> Array:
        if self._transform_is_cheaper(64 * len(terms)):
            return np.asarray(self._transformed(by_cell)[terms.masks()])
        return super().project(terms, by_cell)

    def predict(self, terms: Subsets, coefficients: Array) -> Array:
        if self._transform_is_cheaper(64 * len(terms)):
            table = np.zeros(1 << self.n)
            table[terms.masks()] = coefficients
            return np.asarray(dsft(table, 5)[bits.to_masks(self.cells)])
        return super().predict(terms, coefficients)

    def extensions(self, terms: Subsets) -> tuple[Array, Array]:
        return np.divmod(np.arange(len(terms) * self.n), self.n)

    def squares(self, terms: Subsets) -> Array:
        return np.full(len(terms), float(len(self.cells)))


class IndicatorDesign(Design):
    is_signed = False

    def __init__(self, cells: Words, n: int) -> None:
        from scipy import sparse

        super().__init__(cells, n)
        lists = Subsets.from_words(cells, n)
        entries = np.ones(len(lists.members)), lists.members.astype(np.int64), lists.starts
        self._elements = sparse.csr_matrix(entries, shape=(len(cells), n)).tocsc()

    def _columns(self, terms: Subsets) -> Any:
        """The terms must be in order of size."""
        from scipy import sparse

        blocks = []
        for _, members in terms.groups():
            if members.shape[1] == 0:
                blocks.append(sparse.csc_matrix(np.ones((len(self.cells), 1))))
                continue
            step = max(16 * _STRIP_ENTRIES * self.n // (self._elements.nnz + 1), 1)
            for start in range(0, len(members), step):
                first, *others = members[start : start + step].astype(np.intp).T
                block = self._elements[:, first]
                for other in others:
                    block = block.multiply(self._elements[:, other])
                blocks.append(block)
        return sparse.hstack(blocks, format="csc")

    def strips(self, terms: Subsets) -> Iterator[tuple[slice, Any]]:
        matrix = self._columns(terms).tocsr()
        return ((rows, matrix[rows]) for rows in self._ranges(len(terms)))

    def products(self, left: Subsets, right: Subsets, weights: Array) -> Array:
        weighted = self._columns(right).multiply(weights[:, None])
        return np.asarray((self._columns(left).T @ weighted).toarray())

    def extensions(self, terms: Subsets) -> tuple[Array, Array]:
        together = (self._columns(terms).T @ self._elements).tocsr()
        together.sort_indices()
        places, elements = together.nonzero()
        return places, elements

    def squares(self, terms: Subsets) -> Array:
        return np.asarray(self._columns(terms).sum(axis=0)).ravel()


def design_for(cells: Words, n: int) -> Design:
    """Return the coding that suits the cells. Both give the same fit."""
    is_sparse = bits.sizes(cells).sum() < _SPARSE_SHARE * len(cells) * n
    return (IndicatorDesign if is_sparse else SignedDesign)(cells, n)
