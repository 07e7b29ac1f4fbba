"""Weights by least squares, for answers that are rounded or noisy.

A sweep takes each weight from a few answers, and their errors add up on sets that hold many cores.
A fit to many answers averages the errors away. It also shows the effects of single elements that
are smaller than the rounding of one answer, as some in a long float32 linear model are.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..._arrays import bits
from ..._support import blas, linear_algebra
from ..._support.inputs import Array
from ..._support.limits import require_memory
from . import masks
from .answers import Answers
from .cores import Cores

# All single elements are tried if there are at most this many for each term.
_ELEMENTS_PER_TERM = 8
# With this many uniform sets for each core, a single element's weight has a fraction of the noise.
_SETS_PER_CORE = 2
_FEWEST_SETS = 64
# A weight is significant at this many standard errors. They are taken from the largest
# residual, which is some four standard deviations itself.
_SIGNIFICANCE = 2


class Fitter:
    """Asks for the sets that a fit needs, as far as the budget goes, and fits."""

    def __init__(self, answers: Answers, rng: np.random.Generator) -> None:
        self._answers, self._rng = answers, rng
        self._singles: Sequence[int] = []
        self._uniform_count = 0

    def ask(self, term_count: int) -> None:
        answers, n = self._answers, self._answers.n
        if answers.resolution < answers.threshold and n <= _ELEMENTS_PER_TERM * term_count:
            self._singles = answers.ask_within_budget([0] + [1 << element for element in range(n)])
        wanted = _SETS_PER_CORE * max(term_count, len(self._singles)) + _FEWEST_SETS
        more = max(wanted - self._uniform_count, 0)
        answers.ask_within_budget(masks.uniform(self._rng, more, n))
        self._uniform_count += more

    def fitted(self, terms: dict[int, Any]) -> Cores:
        """Return the terms with the weights that fit best, without those that are mere noise."""
        answers, sets = self._answers, list(self._answers.known)
        # With a `tol`, integers can be noisy too. Their fit is made in floats, and rounded.
        dtype = np.dtype(np.float64) if answers.is_exact else answers.dtype
        cores = Cores(answers.n, dtype, dict.fromkeys(self._singles, 0) | terms)
        gram = _gram(cores, sets)
        _fit(answers, cores, sets, gram, np.ones(len(cores), bool))
        kept = np.abs(cores.weights) > answers.threshold
        if self._singles:
            kept |= self._small_but_significant(cores, sets, gram)
        if not kept.all():
            cores.weights[~kept] = 0
            _fit(answers, cores, sets, gram, kept)
        terms = cores.terms()
        if answers.is_exact:
            terms = {core: round(weight) for core, weight in terms.items()}
        return Cores(answers.n, answers.dtype, terms)

    def _small_but_significant(self, cores: Cores, sets: Sequence[int], gram: Array) -> Array:
        """Return where the constant or a single element has a weight that is significant."""
        noise = np.abs(self._answers.residuals(cores.predict, sets)).max()
        root = linear_algebra.lower_inverse(linear_algebra.cholesky(gram))
        standard_errors = noise * np.sqrt(np.einsum("ij,ij->j", root, root))
        least = np.maximum(_SIGNIFICANCE * standard_errors, self._answers.resolution)
        return np.asarray((bits.sizes(cores.words) <= 1) & (np.abs(cores.weights) > least))


def _patterns(cores: Cores, sets: Sequence[int]) -> Array:
    """Return the matrix with a row for each core, which is 1 at the sets that hold it."""
    has_element = np.ascontiguousarray(masks.to_matrix(sets, cores.n).T)
    rows = [has_element[masks.members(core)].all(axis=0) for core in cores.sets]
    return np.array(rows, np.float32).reshape(len(cores), len(sets))


@blas.limited
def _gram(cores: Cores, sets: Sequence[int]) -> Array:
    """Return how many of the sets hold each pair of cores."""
    what = f"averaging out the rounding in {len(cores):,} terms"
    require_memory(32 * len(cores) ** 2, what, "let f answer in float64, or give a larger tol")
    # A slight ridge leaves alone the weights that the sets do not fix.
    gram = np.diag(np.full(len(cores), 1e-6))
    for batch in masks.batches(sets, max(cores.n, len(cores))):
        patterns = _patterns(cores, batch)
        gram += blas.product(patterns, patterns.T)
    return gram


def _fit(answers: Answers, cores: Cores, sets: Sequence[int], gram: Array, kept: Array) -> None:
    """Correct the kept weights by the normal equations."""
    moments = np.zeros_like(cores.weights)
    for batch in masks.batches(sets, max(cores.n, len(cores))):
        residuals = answers.residuals(cores.predict, batch).astype(moments.dtype)
        moments += blas.limited(np.matmul)(_patterns(cores, batch), residuals)
    cores.weights[kept] += linear_algebra.solve(gram[np.ix_(kept, kept)], moments[kept])
