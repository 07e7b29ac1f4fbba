"""Tests a fit of rules alone on answers that played no part in choosing its rules.

Many sums of rules fit the same answers, so a perfect fit proves little. The search is run again,
from nothing, on a share of the answers, and its rules must predict the rest.
"""

from typing import NamedTuple

import numpy as np

from .._support.inputs import Array
from . import design, settings, training
from .process.prior import Prior
from .process.training_set import TrainingSet
from .surrogate import quadrature
from .surrogate.rules import Rules


class Replica(NamedTuple):
    """The fit to a share of the answers: its Shapley values, and its misses on the others."""

    shapley: Array
    held_out: TrainingSet
    misses: Array


def replicate(start: Prior, fitted: Prior, data: TrainingSet, rng: np.random.Generator) -> Replica:
    """Return the first replica that misses no more than `fitted` expects, or else the last.

    The search sets out from the prior `start`, which has no rules.
    """
    _, pairs = design.pairs_of(data.signs > 0)
    # Complements stay together. The empty and the whole set stand for no others, so they are kept.
    turns = rng.random(len(pairs))[pairs] * (np.ptp(data.signs, axis=1) > 0)
    expected = settings.REPLICA_SLACK * (fitted.variance("nugget") + settings.NEGLIGIBLE)
    needed = settings.ANSWERS_FOR_EACH_RULE * len(fitted.rules)
    *smaller, largest = settings.REPLICA_SHARES
    for share in [*(each for each in smaller if each * len(data) >= needed), largest]:
        are_kept = turns < np.quantile(turns, share)
        kept, held_out = data[are_kept], data[~are_kept]
        rules = training.rules_from_nothing(start, kept, rng)
        weights = _least_squares(_features(rules, kept), kept.values)
        misses = held_out.values - _features(rules, held_out) @ weights
        if np.mean(misses**2) <= expected:
            break
    gains = np.vstack([2 * np.eye(start.n), rules.single_gains(quadrature.uniform(start.n))])
    return Replica(weights[1:] @ gains, held_out, misses)


def _features(rules: Rules, data: TrainingSet) -> Array:
    return np.column_stack([np.ones(len(data)), data.signs, rules.rows(data.signs).T])


def _least_squares(features: Array, values: Array) -> Array:
    """The ridge is for elements that do not vary among these sets."""
    gram = features.T @ features + 1e-9 * np.eye(features.shape[1])
    return np.asarray(np.linalg.solve(gram, values @ features))
