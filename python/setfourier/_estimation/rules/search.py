"""Grows sparse rules by forward-backward least squares, in the metric of a regression.

The values and each rule become vectors by `Regression.whiten`, so the rest is orthogonal least
squares. Adding a rule lowers the sum of squares by its *reduction*: its squared product with the
residuals, over the *free* square of the part of its vector that the other rules do not span.
"""

import contextlib

import numpy as np

from ..._support import progress
from ..._support.inputs import Array
from .. import settings
from ..process.cholesky import CholeskyFactor, inverse_cholesky
from ..process.posterior import Regression
from ..surrogate.rules import Rules
from . import candidates

# A rule with a smaller share of its square free counts as a combination of the others.
_INDEPENDENT = 1e-4


class RuleSearch:
    """Regresses the values on rules, after all that the regression can explain."""

    def __init__(
        self, regression: Regression, signs: Array, values: Array, rules: Rules, stems: Array
    ) -> None:
        """Rules are first sought among pairs that have one of the elements `stems`."""
        self._regression, self._signs = regression, signs.astype(np.float32)
        self._target = regression.whiten(values)
        self._precisions = regression.factor.precisions(len(values))
        self._singles = candidates.singles(stems, signs.shape[1])
        self._redundant = _redundant(self._signs)
        # The variance that float32 leaves of the values.
        self._floor = 1e-12 * float(self._target @ self._target) / len(values)
        self._fit(rules, self._vectors_of(rules)[0])

    @classmethod
    def beside_linear(cls, signs: Array, values: Array, rules: Rules, stems: Array) -> "RuleSearch":
        """Search beside a linear part with a flat prior, in place of a process."""
        features = 1e4 * np.column_stack([signs, np.ones(len(signs))])
        return cls(Regression(CholeskyFactor(), features, values), signs, values, rules, stems)

    @property
    def variance(self) -> float:
        """What is left of the values for each degree of freedom: 1 is as the prior expects."""
        return float(self._residuals @ self._residuals) / (len(self._signs) - len(self.rules))

    def sweep(self, rng: np.random.Generator, significance: float, *, deep: bool) -> int:
        """Add the rules that are significant, drop those that no longer are, and count the new.

        A rule grows by one element in a sweep, unless that is `deep`.
        """
        progress.tick()
        count, parents = max(settings.TRIED, len(self.rules)), self._parents(rng)
        alpha = self._regression.factor.solve_transposed(self._residuals[: len(self._signs)])
        proposed = candidates.most_promising(
            parents, self._signs, alpha, self._precisions, settings.PROBED_FACTOR * count
        )
        longer = proposed[:0]
        if deep:
            longer = candidates.grown(proposed, self._signs, alpha, self._precisions)
        proposed = self._sifted(proposed, longer, alpha, rng)[:count]
        # So much would the best of that many useless rules gain by luck.
        threshold = 2 * significance * np.log(len(parents) * self._signs.shape[1])
        added = self._add(proposed, threshold)
        self._drop(settings.STAYING * threshold)
        return added

    def _parents(self, rng: np.random.Generator) -> Rules:
        """Return the rules to lengthen. Where there are too many, random relatives give way."""
        relatives = candidates.relatives(self.rules)
        every = Rules.joined(self._singles, self.rules, relatives[rng.permutation(len(relatives))])
        return candidates.distinct(every, self.rules[:0])[: settings.MOST_PARENTS]

    def _sifted(self, near: Rules, longer: Rules, alpha: Array, rng: np.random.Generator) -> Rules:
        """Order the rules by their reduction, of which random probes estimate the denominator.

        Those of `longer` must beat all of `near`: in a tree, most of them are too long.
        """
        near = self._new_among(near, self.rules)
        proposed = Rules.joined(near, self._new_among(longer, Rules.joined(self.rules, near)))
        # The probes are noise, less what the regression and the rules explain. The mean square of
        # a rule's products with them estimates its free square.
        noise = rng.standard_normal((len(self._residuals), settings.RULE_PROBES), np.float32)
        noise = self._regression.project(noise)
        noise -= self._vectors.T @ self._least_squares(noise).astype(np.float32)
        probes = self._regression.factor.solve_transposed(noise[: len(self._signs)])
        squares = proposed.times(self._signs, np.column_stack([alpha, probes])) ** 2
        free = squares[:, 1:].mean(axis=1) + 1e-2 * self._precisions.min()
        reductions = squares[:, 0] / free
        order = np.argsort(-reductions)
        are_ahead = reductions[order] > reductions[: len(near)].max(initial=0)
        return proposed[order[(order < len(near)) | are_ahead]]

    def _new_among(self, rules: Rules, known: Rules) -> Rules:
        rules = rules[np.flatnonzero(~rules.literals[:, self._redundant].any(axis=1))]
        return candidates.distinct(rules, known)

    def _vectors_of(self, rules: Rules) -> tuple[Array, Array]:
        """Return a row for each rule, and whether it holds on enough sets."""
        rows = rules.rows(self._signs)
        vectors = self._regression.whiten(rows.T).T
        return vectors, np.count_nonzero(rows, axis=1) >= settings.LEAST_SUPPORT

    def _least_squares(self, target: Array) -> Array:
        products = self._vectors @ target.astype(np.float32)
        return np.asarray(self._inverse.T @ (self._inverse @ products))

    def _fit(self, rules: Rules, vectors: Array) -> None:
        """Take these rules, fit their `coefficients`, and note the residuals."""
        self.rules, self._vectors = rules, vectors
        self._inverse = _inverse_despite_rounding((vectors @ vectors.T).astype(float))
        self.coefficients, self._residuals = np.zeros(len(rules)), self._target
        # The second step makes up for the Gram matrix's rounding.
        for _ in range(2):
            self.coefficients += self._least_squares(self._residuals)
            self._residuals = self._target - self.coefficients.astype(np.float32) @ vectors

    def _add(self, proposed: Rules, threshold: float) -> int:
        """Take the best rule in turn, by a pivoted Cholesky factorisation of their Gram matrix."""
        vectors, are_common = self._vectors_of(proposed)
        known = self._inverse @ (self._vectors @ vectors.T)
        norms = np.einsum("ij,ij->i", vectors, vectors, dtype=float)
        free = norms - np.square(known).sum(axis=0)
        products = (vectors @ self._residuals.astype(np.float32)).astype(float)
        favour = 1 - settings.HANDICAP * np.minimum(proposed.lengths(), 20)
        squares = float(self._residuals @ self._residuals)
        freedom = len(self._signs) - len(self.rules)
        room = min(len(self._signs) // 2, settings.MOST_RULES) - len(self.rules)
        taken: list[int] = []
        factor = np.zeros((len(proposed), len(proposed)))
        while (step := len(taken)) < min(len(proposed), room):
            are_eligible = are_common & (free > _INDEPENDENT * norms)
            reductions = products**2 / np.where(are_eligible, free, np.inf)
            best = int((reductions * favour).argmax())
            squares = max(squares - reductions[best], 0)
            if reductions[best] <= threshold * (squares / (freedom - step - 1) + self._floor):
                break
            taken.append(best)
            # The products of the best rule's free part with those of all the proposed rules.
            overlaps = vectors @ vectors[best] - known[:, best] @ known
            overlaps -= factor[:step, best] @ factor[:step]
            factor[step] = overlaps / np.sqrt(free[best])
            products -= overlaps * (products[best] / free[best])
            free -= factor[step] ** 2
            free[best] = 0
        if taken:
            rules = Rules.joined(self.rules, proposed[np.array(taken)])
            self._fit(rules, np.concatenate([self._vectors, vectors[taken]]))
        return len(taken)

    def _drop(self, threshold: float) -> None:
        """Remove the least useful rule in turn, until each explains more than luck would."""
        covariance, coefficients = self._inverse.T @ self._inverse, self.coefficients.copy()
        kept, luck = np.ones(len(self.rules), bool), threshold * (self.variance + self._floor)
        while kept.any():
            losses = coefficients[kept] ** 2 / covariance.diagonal()[kept]
            if losses.min() > luck:
                break
            # With this coefficient held at 0, the others take over its share.
            worst = np.flatnonzero(kept)[losses.argmin()]
            shares = covariance[worst] / covariance[worst, worst]
            coefficients -= shares * coefficients[worst]
            covariance -= np.outer(shares, covariance[worst])
            kept[worst] = False
        if not kept.all():
            self._fit(self.rules[kept], self._vectors[kept])


def _redundant(signs: Array) -> Array:
    """Mark the elements that are constant, or copy an earlier one or its opposite.

    A rule about such an element only mimics another, which is no longer.
    """
    agreements = np.triu(np.abs(signs.T @ signs), 1).max(axis=0)
    return np.asarray(np.maximum(agreements, np.abs(signs.sum(axis=0))) == len(signs))


def _inverse_despite_rounding(gram: Array) -> Array:
    """The Gram matrix of nearly dependent rules is not always positive in float32."""
    for ridge in (1e-6, 1e-4):
        with contextlib.suppress(np.linalg.LinAlgError):
            return inverse_cholesky(gram + np.diag(ridge * gram.diagonal() + 1e-30))
    return inverse_cholesky(gram + np.diag(gram.diagonal() + 1e-30))
