"""Graph cuts and weighted voting games."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..._arrays.model import Model
from ..._support import checks, exact, inputs
from ..._support.inputs import Array
from .. import terms
from ..base import SetFunction
from ..bits import Sets
from ..ground import Elements, Ground, column_labels
from ..subsets import Subsets
from ..terms import Terms


class GraphCut(SetFunction):
    """The total weight of the edges between a set of vertices and the rest.

    `adjacency` is a symmetric matrix, dense or sparse. Its diagonal has no effect.

    >>> GraphCut([[0, 2, 0], [2, 0, 3], [0, 3, 0]])([1])
    5
    """

    def __init__(self, adjacency: ArrayLike, elements: Elements | None = None) -> None:
        dense = adjacency.toarray() if hasattr(adjacency, "toarray") else adjacency
        matrix = inputs.symmetric_matrix("adjacency", dense)
        self._ground = Ground.of(column_labels(adjacency, elements), len(matrix), "adjacency")
        self._ends = np.argwhere(np.triu(matrix, 1))
        self._edges = Subsets.from_rows(self._ends, self.n)
        self._weights = inputs.vector("adjacency", matrix[tuple(self._ends.T)])

    def _values(self, sets: Sets) -> Array:
        return terms.sum_terms(self._edges, terms.ODD_OVERLAP, self._weights, None, sets)

    def _cost(self) -> int:
        return len(self._edges)

    def _terms(self) -> Terms:
        # An edge is cut when x + y - 2xy is 1, and a model 3 pattern has the sign (-1)^order.
        ends = Subsets.from_rows(self._edges.members[:, None], self.n)
        frequencies = Subsets.joined([ends, self._edges])
        weights = np.concatenate([np.repeat(self._weights, 2), self._weights])
        amplitudes = exact.product(weights, -frequencies.sizes())
        return Terms(Model.DELAY, frequencies, amplitudes).merged().by_size()

    def _summary(self) -> str:
        return f"{len(self._edges)} edges, "


class WeightedVoting(SetFunction):
    """1 where the members' weights add up to at least `quota`, and 0 elsewhere.

    `weights` is a sequence, or a mapping `{label: weight}`. Floating-point weights that miss the
    quota only by rounding reach it.

    >>> WeightedVoting({"a": 2, "b": 1, "c": 1}, 3)(["a", "c"])
    1
    """

    def __init__(self, weights: ArrayLike | Mapping[Any, float], quota: float) -> None:
        weights = weights.to_dict() if hasattr(weights, "to_dict") else weights
        given = list(weights.values()) if isinstance(weights, Mapping) else weights
        votes = inputs.finite("weights", inputs.vector("weights", given), real=True)
        self._ground = Ground(weights if isinstance(weights, Mapping) else len(votes))
        self._votes = votes.copy()
        self._members = Subsets.from_rows(np.arange(self.n)[:, None], self.n)
        self._quota = quota
        checks.real("quota", quota)

    def _values(self, sets: Sets) -> Array:
        totals = terms.sum_terms(self._members, terms.INSIDE, self._votes, None, sets)
        if self._votes.dtype.kind == "f":
            totals += self.n * np.finfo(self._votes.dtype).eps * np.abs(totals)
        return np.asarray(totals >= self._quota, dtype=np.int64)

    def _summary(self) -> str:
        return f"quota {self._quota}, "
