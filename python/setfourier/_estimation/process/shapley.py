"""How answers bear on the Shapley values, which are linear in the function.

This is Bayesian quadrature: the Shapley values are jointly normal with the answers.
"""

import numpy as np

from ..._support import blas
from ..._support.inputs import Array
from ..surrogate import quadrature
from ..surrogate.rules import Rules
from .covariance import Covariance
from .posterior import Posterior, blocks_of
from .training_set import TrainingSet


def _prior_covariances(posterior: Posterior, signs: Array, nuggets: Array | None = None) -> Array:
    """Return the covariance of each set's value with each Shapley value, under the kernels.

    Nuggets that are no noise belong to the function, so each counts with its set's Shapley weight.
    """
    n, dtype = posterior.prior.n, posterior.covariance.dtype
    found = sum(
        k.single_gains(signs, quadrature.coarse(n), dtype) for k in posterior.prior.products
    )
    if nuggets is not None:
        indicators = Rules(signs.astype(np.int8), np.zeros(len(signs), bool))
        found += indicators.single_gains(quadrature.uniform(n)) * nuggets[:, None]
    return np.asarray(found)


def _whitened_covariances(
    posterior: Posterior, nuggets: Array | None = None
) -> tuple[Array, Array]:
    """Return the Shapley values' covariances with the whitened answers, and whitened weights."""
    of_answers = posterior.factor.solve(
        _prior_covariances(posterior, posterior.data.signs, nuggets)
    )
    of_features = posterior.prior.feature_gains(quadrature.coarse(posterior.prior.n))
    return of_answers, posterior.weight_factor @ (of_features - posterior.features.T @ of_answers)


def influences(posterior: Posterior) -> Array:
    """Return the weight of each answer in each estimated Shapley value."""
    of_answers, of_weights = _whitened_covariances(posterior)
    of_answers += posterior.features @ (posterior.weight_factor.T @ of_weights)
    return posterior.factor.solve_transposed(of_answers)


class Predictive:
    """The posterior of new answers at these sets (GPML, equation 2.41), in its own precision."""

    def __init__(self, posterior: Posterior, signs: Array) -> None:
        prior, data, dtype = posterior.prior, posterior.data, posterior.covariance.dtype
        noise = np.append(data.noise, np.full(len(signs), data.noise.max()))
        both = TrainingSet(np.concatenate([data.signs, signs]), np.zeros(len(noise)), noise)
        self._prior = Covariance(prior, both, dtype, posterior.jitter)
        self._posterior, self._signs = posterior, signs
        self._rows = len(data) + np.arange(len(signs))

        # A row for each set: what the answers explain of it, and what the weights leave open.
        features = posterior.features.astype(dtype, copy=False)
        self._explained = np.empty((len(signs), len(data)), dtype)
        self._open = np.empty((len(signs), features.shape[1]), dtype)

        def fill(block: slice) -> None:
            shared = self._prior.between(slice(len(data)), self._rows[block])
            self._explained[block] = posterior.factor.solve(shared).T
            left = prior.features(signs[block]) - self._explained[block] @ features
            self._open[block] = left @ posterior.weight_factor.T

        blas.side_by_side(fill, blocks_of(len(signs)))
        explained, still_open = (np.einsum("ij,ij->i", x, x) for x in (self._explained, self._open))
        nuggets, variances = self._prior.nugget[self._rows], self._prior.variances[self._rows]
        self.variances = (np.maximum(variances - explained, nuggets) + still_open).astype(dtype)
        # No other answer can lower a variance below this, as far as rounding lets one tell.
        rounding = np.finfo(dtype).eps ** 0.5 * self.variances
        self.least_variances = np.maximum(nuggets, rounding).astype(dtype)

    def with_shapley(self, noisy: bool) -> Array:
        """Return the posterior covariance of each answer with each Shapley value."""
        known, new = (None, None) if noisy else np.split(self._prior.nugget, self._rows[:1])
        of_answers, of_weights = _whitened_covariances(self._posterior, known)
        left = _prior_covariances(self._posterior, self._signs, new) - self._explained @ of_answers
        return np.asarray(left + self._open @ of_weights.astype(left.dtype))

    def among(self, rows: Array) -> Array:
        """Return `between(rows, rows)`, by symmetric products, which take half the time."""
        matrix = self._prior.between(self._rows[rows], self._rows[rows])
        explained, still_open = self._explained[rows], self._open[rows]
        matrix += still_open @ still_open.T
        matrix -= explained @ explained.T
        return matrix

    def between(self, rows: Array, columns: Array) -> Array:
        """Return the posterior covariance of the answers at these sets."""
        matrix = self._prior.between(self._rows[rows], self._rows[columns])
        explained, still_open = self._explained[columns].T, self._open[columns].T

        # In blocks, the rows that are gathered stay in the cache.
        def update(block: slice) -> None:
            matrix[block] += self._open[rows[block]] @ still_open
            matrix[block] -= self._explained[rows[block]] @ explained

        blas.side_by_side(update, blocks_of(len(rows)))
        return matrix
