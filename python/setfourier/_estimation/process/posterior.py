"""What the answers say, under a prior: GPML, algorithm 2.1, with the features of section 2.7."""

import contextlib
import functools
import itertools
from typing import Any

import numpy as np

from ..._support import progress
from ..._support.inputs import Array
from .. import settings
from .cholesky import CholeskyFactor, inverse_cholesky
from .covariance import Covariance
from .prior import Prior
from .training_set import TrainingSet

# float32 will do while each answer's variance, given those before, is this share of its own.
_LEAST_CONDITIONAL_SHARE = 1e-3
_PROBES = 64


class Regression:
    """Bayesian regression on features, with errors whose covariance has the Cholesky `factor` L.

    With K the covariance of both together, `alpha` is K⁻¹ values. `features` is kept as
    L⁻¹ features. Their weights have the posterior mean `weights`, and the covariance Wᵀ W for the
    `weight_factor` W. The log marginal likelihood lacks its constant.
    """

    def __init__(self, factor: CholeskyFactor, features: Array, values: Array) -> None:
        self.factor, self.features = factor, factor.solve(features)
        precision = self.features.T @ self.features
        # The prior gives each weight the variance 1. The rest keeps rounding from taking that away.
        precision.flat[:: len(precision) + 1] += 1 + 1e-13 * precision.diagonal()
        self.weight_factor = inverse_cholesky(precision)
        residuals = self.whiten(values)
        self.weights = -residuals[len(values) :]
        self.alpha = factor.solve_transposed(residuals[: len(values)])
        log_determinant = factor.log_determinant() - np.log(self.weight_factor.diagonal()).sum()
        self.log_marginal_likelihood = -float(residuals @ residuals) / 2 - log_determinant

    def whiten(self, columns: Array) -> Array:
        """Return R with Rᵀ R = columnsᵀ K⁻¹ columns. It has a row for each answer and weight."""
        solved = self.factor.solve(columns)
        zeros = np.zeros((len(self.weight_factor), *solved.shape[1:]), solved.dtype)
        return self.project(np.concatenate([solved, zeros]))

    def project(self, vectors: Array) -> Array:
        """Take from such vectors, in place, all that the features can explain."""
        features, weight_factor = self.features, self.weight_factor
        if vectors.dtype == np.float32:
            features, weight_factor = self._in_float32
        of_answers, of_weights = vectors[: len(features)], vectors[len(features) :]
        weights = weight_factor.T @ (weight_factor @ (features.T @ of_answers + of_weights))
        of_answers -= features @ weights
        of_weights -= weights
        return vectors

    @functools.cached_property
    def _in_float32(self) -> tuple[Array, Array]:
        return self.features.astype(np.float32), self.weight_factor.astype(np.float32)


def blocks_of(count: int) -> list[slice]:
    ends = np.linspace(0, count, -(-count // settings.BLOCK_ROWS) + 1).astype(int).tolist()
    return list(itertools.starmap(slice, itertools.pairwise(ends)))


def in_block_order(prior: Prior, data: TrainingSet) -> TrainingSet:
    """Return the answers in an order that brings similar sets together."""
    scores = data.signs @ prior.tangent.link.weights
    # Among many elements, or under a quadratic, a set is most like its complement.
    by_pairs = prior.is_quadratic or prior.n > len(prior.active)
    return data[np.argsort(np.abs(scores) if by_pairs else scores, kind="stable")]


class Posterior(Regression):
    """The whole process, at a cost that grows with the cube of the answers."""

    def __init__(self, prior: Prior, data: TrainingSet, jitter: float = 1e-8) -> None:
        self.prior, self.data, self.jitter = prior, data, jitter
        # float32 is twice as fast, unless it proves too coarse.
        factor = None
        with contextlib.suppress(np.linalg.LinAlgError):
            factor = self._factorise(np.float32, _LEAST_CONDITIONAL_SHARE)
        factor = factor or self._factorise(np.float64, 0)
        super().__init__(factor, prior.features(data.signs), data.values - prior.mean(data.signs))

    def _factorise(self, dtype: Any, least_share: float) -> CholeskyFactor:
        self.covariance = Covariance(self.prior, self.data, dtype, self.jitter)
        factor = CholeskyFactor()
        for block in blocks_of(len(self.data)):
            progress.tick()
            conditional = factor.extend(block, self._columns(block))
            if (conditional < least_share * self.covariance.variances[block]).any():
                raise np.linalg.LinAlgError("the precision is too low for this matrix")
        return factor

    def _columns(self, block: slice) -> Array:
        return self.covariance.between(slice(0, block.stop), block)

    def leave_pair_out(self, rng: np.random.Generator) -> tuple[Array, Array]:
        """Return each answer's error if it and its complement are left out, and its variance.

        That is GPML's equation 5.12, for blocks of two. Random probes with the covariance K⁻¹
        estimate those blocks of K⁻¹.
        """
        rows, features = self.features.shape
        noise = self.project(rng.standard_normal((rows + features, _PROBES)))
        # With this divisor, the inverse of a block has no bias.
        probes = self.factor.solve_transposed(noise[:rows]) / np.sqrt(_PROBES - 3)
        own, partners = np.square(probes).sum(axis=1), self.data.complements
        shared = (probes * probes[partners]).sum(axis=1) * (partners >= 0)
        precisions = np.maximum(own - shared**2 / own[partners], 1e-12 * own)
        errors = (self.alpha - shared / own[partners] * self.alpha[partners]) / precisions
        return errors, 1 / precisions


class BlockPosterior(Posterior):
    """Takes the kernels as independent between blocks: quick, and enough for learning.

    `by_kernel` has the matrix of each kernel, by the first row of the block.
    """

    def __init__(self, prior: Prior, data: TrainingSet) -> None:
        self.by_kernel: dict[int, list[Array]] = {}
        super().__init__(prior, data)

    def _columns(self, block: slice) -> Array:
        self.by_kernel[block.start] = self.covariance.by_kernel(block, block)
        return self.covariance.between(block, block, self.by_kernel[block.start])

    def precision_blocks(self) -> list[tuple[slice, Array]]:
        """Return the blocks on the diagonal of K⁻¹."""
        explained = (self.features @ self.weight_factor.T).astype(self.covariance.dtype)
        explained = self.factor.solve_transposed(explained)
        return [
            (block, inverse.T @ inverse - explained[block] @ explained[block].T)
            for block, inverse, _ in self.factor.strips
        ]
