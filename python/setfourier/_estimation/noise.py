"""Tells noise from what the process fails to predict, size by size.

The process takes both for noise, and would smooth away a jump at the empty set, or the peculiar
values of single elements. Where it misses more than noise explains, the answers are kept.
"""

from typing import NamedTuple

import numpy as np

from .._arrays.bits import Sets
from .._support.inputs import Array
from . import design, settings
from .answers import AnsweredSets
from .process.training_set import TrainingSet
from .surrogate.polynomials import sizes_of

_MEDIAN_OF_NORMAL_MAGNITUDE = 0.6745


class NoiseModel(NamedTuple):
    """`variance` is that of one answer. The arrays have a share for each size.

    The estimate gives back the share `kept` of its smoothing. `settled` is how far an answer then
    removes the doubt about its own set, but for its noise.
    """

    variance: float
    kept: Array
    settled: Array

    @classmethod
    def of(cls, answers: AnsweredSets, data: TrainingSet, errors: Array) -> "NoiseModel":
        """`errors` are those of leaving out. Without repeats, noise is at most a typical one."""
        n, sizes, repeats = data.signs.shape[1], sizes_of(data.signs), answers.repeats[: len(data)]
        if not answers.noisy:
            return cls(0.0, np.ones(n + 1), np.ones(n + 1))
        is_measured = (repeats - 1).sum() >= settings.LEAST_REPEATS
        typical = np.median(np.abs(errors)) / _MEDIAN_OF_NORMAL_MAGNITUDE
        variance = data.noise[0] * repeats[0] if is_measured else typical**2
        noises = variance / repeats
        kept = _beyond_noise(sizes, errors, noises, n + 1)
        if is_measured:
            kept = np.maximum(kept, _beyond_noise(0 * sizes, errors, noises, 1))
        settled = kept * (2 - kept)
        if not is_measured:
            # Small or large sets may well be noisier than the others.
            settled[1:-1] = 0
        return cls(float(variance), kept, settled)

    def open_shares(self, sets: Sets) -> Array:
        """Return for each size the share of its sets that are in doubt, when these are answered."""
        return np.asarray(1 - self.settled * (1 - design.open_shares(sets)))

    def kept_answers(
        self, answers: AnsweredSets, residuals: Array, scale: float
    ) -> tuple[Sets, Array, Array]:
        """Return the sets, values and residuals to pin. `scale` is the unit of the residuals."""
        if not answers.noisy:
            return answers.sets, answers.values, residuals
        kept = self.kept[answers.sets.sum(axis=1)]
        smoothed, rows = answers.values - scale * (1 - kept) * residuals, kept > 0
        return answers.sets[rows], smoothed[rows], (kept * residuals)[rows]

    def shapley_variances(self, answers: AnsweredSets) -> Array:
        """Return the variances from the noise in answers that settle their own sets."""
        sets, repeats = answers.sets, answers.repeats
        shares = np.sqrt(self.settled) * (1 - design.open_shares(sets))
        rows = np.flatnonzero((shares[sets.sum(axis=1)] > 1e-6) & (self.variance > 0))
        weights = design.shapley_weights(sets[rows], shares)
        return np.asarray((self.variance / repeats[rows]) @ weights**2)


def _beyond_noise(groups: Array, errors: Array, noises: Array, count: int) -> Array:
    """Return for each group the share of its squared errors that noise does not explain."""
    # NoiseModel alone may give a sum of squares three deviations above its mean.
    luck = 1 + 3 * np.sqrt(2 / np.maximum(np.bincount(groups, minlength=count), 1))
    plausible = luck * np.bincount(groups, noises, count)
    missed = np.bincount(groups, errors**2, count)
    return np.asarray(np.maximum(missed - plausible, 0) / (missed + 1e-300))
