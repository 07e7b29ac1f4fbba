"""The prior: what kinds of function are expected, and how much of each.

The function is the intercept of the link's tangent, plus weighted *features* (the basis functions
of GPML, section 2.7), plus two product kernels, plus white noise: a nugget for each set, and an
even one for each complementary pair.
"""

import dataclasses
import functools

import numpy as np

from ..._support.inputs import Array
from .. import settings
from ..surrogate.kernels import ProductKernel, QuadraticKernel, Window
from ..surrogate.link import Link
from ..surrogate.polynomials import BySize, Linear, sizes_of
from ..surrogate.quadrature import Part, Quadrature
from ..surrogate.rules import Rules, RuleSum
from ..surrogate.tangent import Tangent, TangentSum
from .training_set import TrainingSet

# Beyond these, the kernels would leave the range of float32.
_MOST_RATE, _MOST_TILT = 8.0, 12.0
# The hyperparameters for the variance of what neither the score nor the rules explain.
_UNEXPLAINED = ("steps", "size", "nugget", "steep", "even", "level0", "level1")


def hyperpriors(n: int) -> dict[str, tuple[float, float]]:
    """Return each hyperparameter's mean and deviation, with those that depend on n."""
    rate, tilt = (np.log(2 / min(n, settings.MOST_ACTIVE)), 3), (0, 2 / n)
    return {**settings.HYPERPRIORS, "rate0": rate, "rate1": rate, "tilt0": tilt, "tilt1": tilt}


@functools.lru_cache(maxsize=4)
def _size_basis(n: int) -> Array:
    """Return by size the features of an Ornstein-Uhlenbeck process over the size's log-odds."""
    odds = np.log((np.arange(n + 1) + 0.5) / (n - np.arange(n + 1) + 0.5))
    knots = odds if n < settings.SIZE_KNOTS else np.linspace(odds[0], odds[-1], settings.SIZE_KNOTS)
    covariance = np.exp(-np.abs(knots[:, None] - knots) / settings.SIZE_LENGTH_SCALE)
    return np.column_stack([np.interp(odds, knots, c) for c in np.linalg.cholesky(covariance).T])


@dataclasses.dataclass(frozen=True)
class Prior:
    """`theta` has the hyperparameters, and `active` the elements that the kernels take."""

    tangent: Tangent
    theta: dict[str, Array]
    active: Array
    rules: Rules
    rule_deviations: Array
    is_quadratic: bool = False
    has_cliff: bool = False

    @classmethod
    def first_guess(cls, link: Link, data: TrainingSet) -> "Prior":
        n, squares = len(link.weights), link.weights**2
        importance = 0.7 * np.log(squares + 0.1 * squares.mean())
        left = np.log(link.mean_squared_error(data.signs, data.values) + 1e-4)
        active = np.sort(np.argsort(-squares)[: settings.MOST_ACTIVE])
        guess = {
            "importance": importance - importance.mean(),
            "linear": np.log(0.1 / n),
            "even": left - (1 if n > len(active) else 4),
            "steep": left - 2,
            "rate0": np.log(2 / len(active)),
            "rate1": np.log(4 / len(active)),
            **dict.fromkeys(("steps", "size", "nugget"), left - 3),
            **dict.fromkeys(("level0", "level1"), left + 0.5),
        }
        theta = {name: np.atleast_1d(guess.get(name, 0.0)) for name in hyperpriors(n)}
        return cls(Tangent.of(link, data.signs), theta, active, Rules.none(n), np.zeros(0))

    def flattened(self, variance: float) -> "Prior":
        """Return a prior with no link, a free linear part, and this variance for all else."""
        link = dataclasses.replace(self.tangent.link, height=0.0, base=0.0)
        tangent = dataclasses.replace(self.tangent, link=link, typical_slope=1.0)
        theta = self.theta | dict.fromkeys(_UNEXPLAINED, np.log([variance]) - 2)
        theta |= dict.fromkeys(("linear", "tangent"), np.zeros(1))
        return dataclasses.replace(self, tangent=tangent, theta=theta, is_quadratic=False)

    def with_rules(self, rules: Rules, deviations: Array, share: float = 1.0) -> "Prior":
        """The rules leave this `share` of the unexplained variance."""
        theta = self.theta | {name: self.theta[name] + np.log(share) for name in _UNEXPLAINED}
        return dataclasses.replace(self, theta=theta, rules=rules, rule_deviations=deviations)

    @property
    def n(self) -> int:
        return len(self.theta["importance"])

    @property
    def is_rules_alone(self) -> bool:
        return bool(len(self.rules)) and not self.tangent.link.height

    def variance(self, name: str) -> float:
        return float(np.exp(self.theta[name].item()))

    def mean(self, signs: Array) -> Array:
        return self.tangent.at(signs @ self.tangent.link.weights)[0]

    def nuggets(self, signs: Array) -> dict[str, Array]:
        """Return the variances that each set shares with no other, by their hyperparameter."""
        _, slopes = self.tangent.at(signs @ self.tangent.link.weights)
        return {
            "nugget": np.full(len(signs), self.variance("nugget")),
            "steep": self.variance("steep") * slopes**2,
        }

    @functools.cached_property
    def products(self) -> list[ProductKernel]:
        """One kernel for everywhere, and one for where the link is steep."""
        importance, steepest = self.theta["importance"][self.active], _MOST_TILT / self.n
        return [
            ProductKernel(
                self.active,
                np.minimum(np.exp(self.theta[f"rate{i}"] + importance), _MOST_RATE),
                self.theta[f"level{i}"].item() / 2,
                np.clip(self.theta[f"tilt{i}"].item(), -steepest, steepest),
                window,
            )
            for i, window in enumerate([None, Window.of(self.tangent.link)])
        ]

    @property
    def kernels(self) -> list[ProductKernel | QuadraticKernel]:
        quadratic = QuadraticKernel(self.active, self.variance("quadratic"))
        return [*self.products, quadratic] if self.is_quadratic else [*self.products]

    @functools.cached_property
    def _deviations(self) -> dict[str, Array]:
        """For each kind of feature, the standard deviations of its weights."""
        own = {name: np.exp(each / 2) for name, each in self.theta.items()}
        typical = np.sqrt(np.mean(self.tangent.link.weights**2)) * self.tangent.typical_slope
        relative = np.maximum(own["tangent"], settings.LEAST_LINK_DEVIATION)
        return {
            "linear": own["linear"] * own["importance"],
            "tangent": relative * typical * own["importance"],
            "steps": np.repeat(own["steps"], 1 + settings.STEPS),
            "size": np.repeat(own["size"], _size_basis(self.n).shape[1]),
            "constant": np.ones(1),
            "rules": self.rule_deviations,
        }

    @property
    def _scales(self) -> Array:
        return np.concatenate(list(self._deviations.values()))

    def by_kind(self, numbers: Array) -> dict[str, Array]:
        """Split a last axis that runs over the features."""
        ends = np.cumsum([len(each) for each in self._deviations.values()])
        return dict(zip(self._deviations, np.split(numbers, ends[:-1], axis=-1), strict=True))

    def features(self, signs: Array) -> Array:
        """Return a column for each feature, scaled so that its weight has unit variance."""
        curves = self.tangent.curves(signs @ self.tangent.link.weights)
        by_size, constant = _size_basis(self.n)[sizes_of(signs)], np.ones(len(signs))
        kinds = [
            signs,
            signs * curves[:, 1:2],
            curves[:, 1:],
            by_size,
            constant,
            self.rules.rows(signs).T,
        ]
        return np.asarray(np.column_stack(kinds) * self._scales)

    def feature_gains(self, quadrature: Quadrature) -> Array:
        """Return the Shapley values of the features, in a row each."""
        n, basis = self.n, _size_basis(self.n)
        kinds = [
            2 * np.eye(n),
            self.tangent.single_gains(quadrature),
            np.outer(basis[-1] - basis[0], np.full(n, 1 / n)),
            np.zeros((1, n)),
            self.rules.single_gains(quadrature),
        ]
        return np.asarray(np.concatenate(kinds) * self._scales[:, None])

    def feature_parts(self, weights: Array) -> list[Part]:
        """Return the mean and the features with these weights, as parts of a function."""
        coefficients = self.by_kind(weights * self._scales)
        return [
            Linear(coefficients["linear"]),
            TangentSum(
                self.tangent, coefficients["tangent"], np.append(1.0, coefficients["steps"])
            ),
            BySize(_size_basis(self.n) @ coefficients["size"] + coefficients["constant"]),
            RuleSum(self.rules, coefficients["rules"]),
        ]

    def overshoot(self, weights: Array) -> float:
        """Return how far the tangent at the link's steepest leaves the curve, over its height.

        That is for a typical set there, with these weights of the features.
        """
        link = self.tangent.link
        score = self.by_kind(weights * self._scales)["tangent"] / self.tangent.typical_slope
        across = score - link.weights * (score @ link.weights) / (link.weights @ link.weights)
        return float(np.linalg.norm(across) * link.steepest / (abs(link.height) or 1))
