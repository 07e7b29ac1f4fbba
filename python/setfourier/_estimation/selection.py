"""Chooses the next sets: those whose answers most lower the variance of the Shapley values.

An answer lowers the total variance by the sum of its squared covariances with the Shapley values,
over its own variance. Taking the best set of a pool in turn is a pivoted Cholesky factorisation of
the pool's covariance. Each round pivots within a shortlist, and then updates the rest at once.
"""

import numpy as np

from .._arrays.bits import Sets
from .._support import blas, progress
from .._support.inputs import Array
from . import design, settings
from .process.posterior import Posterior
from .process.prior import Prior
from .process.shapley import Predictive
from .process.training_set import TrainingSet

# Choosing needs no finer precision, and this lets it work in float32.
_JITTER = 2e-3


@blas.limited_with_scipy
def choose(
    prior: Prior, data: TrainingSet, count: int, noisy: bool, rng: np.random.Generator
) -> Sets:
    """Return `count` sets that have no answer yet, or all that are left."""
    pool = design.spread(settings.POOL_FACTOR * count + settings.POOL_SPARE, data.signs > 0, rng)
    if len(pool) <= count:
        return pool
    predictive = Predictive(Posterior(prior, data, _JITTER), np.where(pool, 1.0, -1.0))
    targets = predictive.with_shapley(noisy)
    if prior.n > settings.MOST_DIRECTIONS:
        targets = targets @ rng.standard_normal((prior.n, settings.MOST_DIRECTIONS), np.float32)
    return pool[_in_rounds(predictive, targets, count)]


def _in_rounds(predictive: Predictive, targets: Array, count: int) -> list[int]:
    """`targets` has the covariances with the Shapley values. It is overwritten."""
    variances, least = predictive.variances.copy(), predictive.least_variances
    factor, alive = np.zeros((len(targets), count), least.dtype), np.arange(len(targets))
    chosen: list[int] = []
    while True:
        progress.tick()
        done = len(chosen)
        taking = min(count - done, max(count // settings.ROUNDS, settings.LEAST_IN_ROUND))
        # The pool shrinks with the number of sets that are still to be chosen.
        alive = alive[np.argsort(-np.square(targets[alive]).sum(axis=1) / variances[alive])]
        alive = alive[: settings.POOL_FACTOR * (count - done) + settings.POOL_SPARE]
        shortlist = alive[: settings.SHORTLIST_FACTOR * taking]
        earlier = factor[shortlist, :done]
        matrix = predictive.among(shortlist) - earlier @ earlier.T
        pivots, triangle = _pivots(matrix, targets[shortlist], least[shortlist], taking)
        picked, alive = shortlist[pivots], np.delete(alive, pivots)
        chosen.extend(picked)
        if len(chosen) == count:
            return chosen

        # Take from the rest of the pool what the picked answers will tell about it.
        inverse = np.linalg.inv(triangle)
        shared = predictive.between(alive, picked) - factor[alive, :done] @ earlier[pivots].T
        columns = shared @ inverse.T
        # Rounding must not explain more than a set's whole variance.
        columns /= np.sqrt(np.maximum((columns**2).sum(axis=1) / variances[alive], 1))[:, None]
        factor[alive, done : done + taking] = columns
        targets[alive] -= columns @ (inverse @ targets[picked])
        variances[alive] = np.maximum(variances[alive] - (columns**2).sum(axis=1), least[alive])


def _pivots(matrix: Array, targets: Array, least: Array, count: int) -> tuple[Array, Array]:
    """Return the pivots of a partial Cholesky factorisation, and their triangle of its factor."""
    variances, targets = np.maximum(matrix.diagonal(), least), targets.T.copy()
    factor, pivots = np.zeros((count, len(matrix)), least.dtype), np.zeros(count, np.intp)
    for step in range(count):
        reductions = np.einsum("ij,ij->j", targets, targets) / variances
        reductions[pivots[:step]] = -1
        best = pivots[step] = reductions.argmax()
        deviation = np.sqrt(variances[best])
        row = (matrix[best] - factor[:step, best] @ factor[:step]) / deviation
        # Rounding must not make a correlation greater than one.
        row = factor[step] = np.copysign(np.minimum(np.abs(row), np.sqrt(variances)), row)
        factor[step, best] = deviation
        targets -= (targets[:, best] / deviation)[:, None] * row
        variances = np.maximum(variances - row * row, least)
    return pivots, np.tril(factor[:, pivots].T)
