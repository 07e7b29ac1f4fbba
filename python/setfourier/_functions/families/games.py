"""Graph cuts and weighted voting games."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..._arrays.bits import Sets
from ..._arrays.model import Model
from ..._support import checks, exact, frames, inputs, tolerance
from ..._support.inputs import Array
from .. import matrices, terms
from ..base import SetFunction
from ..ground import Elements, Ground
from ..offer import Offer
from ..subsets import Subsets
from ..terms import Terms


def _edges_of(adjacency: Any) -> tuple[Subsets, Array]:
    """Return the edges in order, and their weights. A sparse matrix is never made dense."""
    if hasattr(adjacency, "tocsr"):
        matrices.require_square("adjacency", adjacency.shape)
        matrix = adjacency.tocsr()
        if not matrix.has_canonical_format:
            matrix = matrix.copy()
            matrix.sum_duplicates()
        stored = inputs.numeric("adjacency", matrix.data[: matrix.nnz])
        inputs.finite("the stored entries of adjacency", stored, real=True)
        matrices.require_symmetric("adjacency", matrix)
        vertices = np.arange(matrix.shape[0], dtype=matrix.indices.dtype)
        rows, columns = np.repeat(vertices, np.diff(matrix.indptr)), matrix.indices[: matrix.nnz]
        kept = (rows < columns) & (stored != 0)
        rows, columns, weights = rows[kept], columns[kept], stored[kept]
    else:
        dense = adjacency.toarray() if hasattr(type(adjacency), "toarray") else adjacency
        matrix = matrices.square_matrix("adjacency", dense)
        matrices.require_symmetric("adjacency", matrix)
        rows, columns = np.nonzero(np.triu(matrix, 1))
        weights = matrix[rows, columns]
    return Subsets.from_rows(np.column_stack([rows, columns]), matrix.shape[0]), weights


class GraphCut(SetFunction):
    """The total weight of the edges between a set of vertices and the rest.

    The elements are the vertices of an undirected graph. `f(subset)` is the weight of the cut for
    an iterable of labels, and `f.evaluate(sets)` gives it for each row of a Boolean matrix.

    Parameters
    ----------
    adjacency : array_like or sparse matrix
        A symmetric matrix, whose entry (i, j) is the weight of the edge between vertices i and j.
        Weights may be negative, 0 means no edge, and the diagonal has no effect.
    {optional_elements}

    Raises
    ------
    TypeError
        If `adjacency` does not hold real numbers.
    ValueError
        If `adjacency` is not square, symmetric and finite, or the labels do not match its columns.

    Notes
    -----
    Only the edges are stored, and a SciPy sparse matrix is never made dense. `shapley`,
    `bandlimit`, `maximize` and tests such as `is_submodular` work from the edges, for any number of
    vertices. Integer weights are added exactly. A floating-point entry counts as symmetric if it
    shares half its digits with its mirror image, and the one above the diagonal is used.

    Examples
    --------
    In the path a - b - c, cutting out b takes both edges.

    >>> import setfourier as sf
    >>> cut = sf.GraphCut([[0, 2, 0], [2, 0, 3], [0, 3, 0]], ["a", "b", "c"])
    >>> cut(["b"]), cut(["a", "b"])
    (5, 3)
    """

    _is_computed = True

    def __init__(self, adjacency: ArrayLike, elements: Elements | None = None) -> None:
        self._edges, weights = _edges_of(adjacency)
        self._ground = matrices.ground_for(adjacency, elements, self._edges.n, "adjacency")
        self._weights = inputs.vector("adjacency", weights)
        self._precision = tolerance.epsilon(weights.dtype)

    def _values(self, sets: Sets) -> Array:
        return terms.sum_terms(self._edges, terms.ODD_OVERLAP, self._weights, None, sets)

    def _cost(self) -> int:
        return len(self._edges)

    def _offer(self) -> Offer:
        return Offer(terms=self._terms, unrounded_terms=self._edge_terms)

    def _terms(self) -> Terms:
        # An edge is cut when x + y - 2xy is 1, and a model 3 pattern has the sign (-1)^order.
        degrees = exact.sums_by_group(np.repeat(self._weights, 2), self._edges.members, self.n)
        vertices = Subsets.from_rows(np.flatnonzero(degrees)[:, None], self.n)
        frequencies = Subsets.joined([vertices, self._edges])
        weights = np.concatenate([degrees[degrees != 0], self._weights])
        return Terms(Model.DELAY, frequencies, exact.product(weights, -frequencies.sizes()))

    def _edge_terms(self) -> Terms:
        """Return terms of 4 · f plus a constant, one for each edge.

        In `_terms`, a vertex's term loses its light edges beside a heavy one. Here nothing is
        added up: an edge's model 5 pattern is 1 - 2 · [cut], and its amplitude -2 · weight.
        """
        whole = self._terms()
        edges = whole[np.flatnonzero(whole.frequencies.sizes() == 2)]
        return Terms(Model.SYMMETRIC_DIFFERENCE, edges.frequencies, edges.amplitudes)

    def _summary(self) -> str:
        return f"{len(self._edges)} edges, "


def _uncertainty(numbers: Array) -> Array:
    """How far each number may lie from the one that was meant. Whole numbers are as meant."""
    precision = tolerance.epsilon(numbers.dtype)
    sizes = exact.magnitudes(numbers)
    is_whole = (numbers == np.rint(numbers)) & (sizes * precision <= 2)
    return np.where(is_whole, 0, tolerance.rounding(precision, sizes, steps=1))


def _whole_quota(quota: Any) -> int:
    """Return the least whole total that wins. A quota such as 0.55 * 100 is 55 but for rounding."""
    if not isinstance(quota, float | np.floating):
        return int(quota if isinstance(quota, np.integer) else math.ceil(quota))
    value = float(quota)
    doubt = max(
        float(_uncertainty(np.array(quota))), tolerance.rounding(tolerance.DOUBLE, abs(value))
    )
    # However coarse the type, half a vote more than a whole number asks for a majority.
    is_rounded_up = value % 1 <= doubt and value % 1 < 1 / 4
    return math.floor(value) if is_rounded_up else math.ceil(value)


class WeightedVoting(SetFunction):
    """A vote that is 1 where the members' weights add up to at least a quota, and 0 elsewhere.

    The elements are the voters. `f(subset)` says whether the voters with these labels win, and
    `f.evaluate(sets)` says so for each row of a Boolean matrix.

    Parameters
    ----------
    weights : array_like or mapping
        Each voter's weight, which may be negative or fractional. A mapping `{label: weight}` or a
        pandas Series also names the voters, who are otherwise 0 to n - 1.
    quota : float
        The least total weight that wins.

    Raises
    ------
    TypeError
        If the weights or the quota are not real numbers.
    ValueError
        If they are not finite, the weights are not one-dimensional, or a label is repeated.

    See Also
    --------
    shapley, banzhaf : Each voter's power, which they count without a table of all coalitions.

    Notes
    -----
    Whole numbers are added exactly. Other weights that miss the quota only by rounding reach it, so
    0.1 and 0.7 together meet a quota of 0.8. A floating-point quota that passes a whole number only
    by rounding counts as that number, so 55 votes meet a quota of `0.55 * 100`.

    Examples
    --------
    >>> import setfourier as sf
    >>> vote = sf.WeightedVoting({"a": 2, "b": 1, "c": 1}, quota=3)
    >>> vote(["a", "c"]), vote(["b", "c"])
    (1, 0)
    """

    _is_computed = True

    def __init__(self, weights: ArrayLike | Mapping[Any, float], quota: float) -> None:
        weights = frames.as_mapping("elements", weights)
        given = list(weights.values()) if isinstance(weights, Mapping) else weights
        numbers = inputs.finite("weights", inputs.numeric("weights", given), real=True)
        votes = inputs.vector("weights", numbers)
        self._ground = Ground(weights if isinstance(weights, Mapping) else len(votes))
        self._voters = Subsets.from_rows(np.arange(self.n)[:, None], self.n)
        self._quota = quota
        self._needed: float = checks.real("quota", quota)
        if votes.dtype.kind == "i":
            self._votes = votes.copy()
            self._needed = _whole_quota(quota)
            return
        # Each weight gets the benefit of the doubt: of its own rounding, and of the sum's.
        doubt, sizes = _uncertainty(numbers), exact.magnitudes(votes)
        if not doubt.any() and sizes.sum() <= 2**53:
            self._votes, self._needed = votes.astype(np.float64), float(_whole_quota(quota))
            return
        doubt += tolerance.rounding(tolerance.DOUBLE, sizes, steps=self.n)
        self._votes = votes.astype(np.float64) + doubt
        if isinstance(quota, float | np.floating) and (own := float(_uncertainty(np.array(quota)))):
            self._needed -= own + tolerance.rounding(tolerance.DOUBLE, abs(self._needed), self.n)

    def _values(self, sets: Sets) -> Array:
        totals = terms.sum_terms(self._voters, terms.INSIDE, self._votes, None, sets)
        return np.asarray(totals >= self._needed, dtype=np.int64)

    def _offer(self) -> Offer:
        return Offer(votes=(self._votes, self._needed))

    def _summary(self) -> str:
        return f"quota {self._quota}, "
