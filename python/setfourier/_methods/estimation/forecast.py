"""What is still unknown about sets that were not asked for, and how it bears on Shapley values."""

from typing import Any

import numpy as np

from ..._support.inputs import Array
from .kernel import Covariance
from .posterior import Exact
from .surrogate import quadrature
from .surrogate.rules import Rules


def own_weights(signs: Array) -> Array:
    """Return the weight of each set's value in each Shapley value."""
    rules = Rules(signs.astype(np.int8), np.zeros(len(signs), bool))
    return rules.single_gains(quadrature.uniform(signs.shape[1]))


class Forecast:
    """The posterior at some further sets, in the precision of its own root.

    `variances` are those of their answers, and `bearings` their covariances with each Shapley
    value. `influences` has the weight of each known answer in each estimated Shapley value.
    """

    def __init__(self, posterior: Exact, signs: Array, noisy: bool) -> None:
        prior, known = posterior.prior, len(posterior.answers)
        both = np.concatenate([posterior.answers.signs, signs])
        repeats = np.append(posterior.answers.repeats, np.ones(len(signs)))
        dtype = posterior.covariance.dtype
        self._known, self._covariance = known, Covariance(prior, both, repeats, dtype)
        self._posterior = posterior

        chances = quadrature.coarse(prior.n)
        gains = np.add(*(product.single_gains(both, chances, dtype) for product in prior.products))
        if not noisy:
            gains += own_weights(both) * self._covariance.remainder[:, None]
        features = posterior.features.astype(dtype)
        self._white_gains = posterior.root.whiten(gains[:known])
        self._open_gains = posterior.weight_root @ (
            prior.feature_gains(chances) - features.T @ self._white_gains
        )

        # A row for each set: what the answers explain of it, and what the features leave open.
        explained = posterior.root.whiten(
            self._covariance.between(slice(known), slice(known, None))
        )
        self._explained = np.ascontiguousarray(explained.T)
        still_open = (prior.features(signs) - self._explained @ features) @ posterior.weight_root.T
        self._open = still_open.astype(dtype)
        self.bearings = gains[known:] - self._explained @ self._white_gains
        self.bearings += self._open @ self._open_gains.astype(dtype)
        left = self._covariance.variances[known:] - _squares(self._explained)
        remainders = self._covariance.remainder[known:]
        self.variances = (np.maximum(left, remainders) + _squares(self._open)).astype(dtype)
        # No further answer can lower a variance below this, as far as rounding lets one tell.
        rounding = np.finfo(dtype).eps ** 0.5 * self.variances
        self.least_variances = np.maximum(remainders, rounding).astype(dtype)

    def between(self, rows: Array, columns: Array) -> Array:
        """Return the posterior covariance of the answers at these sets."""
        matrix = self._covariance.between(rows + self._known, columns + self._known)
        matrix -= self._explained[rows] @ self._explained[columns].T
        matrix += self._open[rows] @ self._open[columns].T
        return matrix

    def influences(self) -> Array:
        posterior = self._posterior
        through_features = posterior.features @ (posterior.weight_root.T @ self._open_gains)
        return posterior.root.unwind(
            (self._white_gains + through_features).astype(self._open.dtype)
        )


def _squares(rows: Array) -> Any:
    return np.einsum("ij,ij->i", rows, rows)
